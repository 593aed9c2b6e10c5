"""Fits in plain words, shared by the pages, the reports and the command line."""

import numpy as np

from gmcm_core.analysis.views import View
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.fitting.driver import STATUSES
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS

EVIDENCE = {
    "low": "Low values (p-values)",
    "high": "High values (scores)",
    "absolute": "Far from zero (t or z)",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def outcome(model: GMCM | Reproducibility) -> str:
    return (
        f"The fit {STATUSES[model.status_]}: log-likelihood {model.log_likelihood_:z,.2f} after "
        f"{count(model.n_iter_, 'iteration')}."
    )


def settings(model: GMCM | Reproducibility) -> dict[str, str]:
    method = METHODS[model.method]
    if model.method == "ad-gmcm":
        method += f" at learning rate {model.learning_rate:g}"
    if model.inverse == "grid":
        method += " with the grid inverse"
    if isinstance(model, Reproducibility):
        start = "best of several" if isinstance(model.init, str) else str(tuple(model.init))
        return {"Strong evidence": EVIDENCE[model.evidence], "Method": method, "Start": start}
    chosen = f", chosen by {model.criterion.upper()}"
    several = isinstance(model.init, str) and model.init == "auto"
    family = model.covariance_type_
    return {
        "Clusters": f"{model.n_components_}{chosen * (not isinstance(model.n_components, int))}",
        "Shape": f"{family} ({FAMILIES[family].description})"
        + chosen * (model.candidates_["covariance_type"].nunique() > 1),
        "Method": method,
        "Start": model.solution_.start + ", the best of several" * several,
        "Prior": f"{model.prior_strength * (model.method == 'exact'):g}",
        "Ties": model.ties,
        "Seed": str(model.random_state),
    }


def gaps_sentence(gaps: np.ndarray, unjudged: int) -> str:
    """Say how many rows were left out of a fit, and which. Empty if there are none."""
    rows = np.flatnonzero(gaps) + 1
    if not len(rows):
        return ""
    numbers = f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{', …' * (len(rows) > 8)}"
    judged = len(rows) - unjudged
    parts = [f"{judged:,} judged afterwards from the values present"] * (judged > 0)
    parts += [f"{unjudged:,} with too few values to judge"] * (unjudged > 0)
    return f"The fit left out {count(len(rows), 'row')} with gaps ({numbers}): {'; '.join(parts)}."


def out_of_range(view: View) -> list[str]:
    return [
        f"{share:.0%} of “{name}” lies outside the range that the model was fitted to, so these "
        "clusters may be wrong. New rows must be in the same units as the old."
        for name, share in zip(view.features, view.beyond, strict=True)
        if share > 0.3
    ]


def signal_parameters(model: Reproducibility) -> list[tuple[str, str, str]]:
    """The four parameters, each as a plain name, a value and an explanation.

    There are none to report unless signal and noise can be told apart.
    """
    if model.verdict_ != "signal":
        return []
    return [
        (
            "Share of noise",
            f"{model.null_weight_:.1%}",
            "The share of rows that do not reproduce (null weight).",
        ),
        (
            "Signal strength",
            f"{model.mean_:.2f}",
            "How far signal lies above noise, in standard deviations of the noise (mean).",
        ),
        (
            "Signal spread",
            f"{model.sd_:.2f}",
            "How much signal rows vary, where noise varies by 1 (standard deviation).",
        ),
        (
            "Signal agreement",
            f"{model.correlation_:.2f}",
            "How closely the experiments agree on signal rows, up to 1 (correlation).",
        ),
    ]


def idr_gaps(model: Reproducibility) -> str:
    unjudged = int(np.isnan(model.local_idr_).sum())
    return gaps_sentence(np.isnan(model.ranks_).any(axis=1), unjudged)
