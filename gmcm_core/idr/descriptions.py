"""A reproducibility analysis in plain words, for the page, the report and the command."""

import numpy as np

from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.wording import counted, gaps_sentence

EVIDENCE = {
    "low": "Low values (p-values)",
    "high": "High values (scores)",
    "absolute": "Far from zero (t or z)",
}


def settings(model: Reproducibility, method: str) -> dict[str, str]:
    start = "best of several" if isinstance(model.init, str) else str(tuple(model.init))
    found = {"Strong evidence": EVIDENCE[model.evidence], "Noise": model.noise}
    if model.given_.signs:
        found["Directions from"] = ", ".join(model.given_.signs)
    if model.given_.groups:
        found["Best IDR shared within"] = model.given_.groups
    return found | {"Method": method, "Start": start}


def signal_parameters(model: Reproducibility) -> list[tuple[str, str, str]]:
    """The parameters, each as a plain name, a value and an explanation.

    There are none to report unless signal and noise can be told apart.
    """
    if model.verdict_ != "signal":
        return []
    limit = model.max_null_weight_
    allowed = "" if limit is None else f" The data allow up to {limit:.1%}."
    found = [
        (
            "Share of noise",
            f"{model.null_weight_:.1%}",
            f"The share of rows that do not reproduce (null weight).{allowed}",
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
    if model.noise == "correlated":
        meaning = "How closely they agree on noise rows, by a bias that they share (correlation)."
        found.append(("Noise agreement", f"{model.noise_correlation_:.2f}", meaning))
    return found


def idr_gaps(model: Reproducibility) -> str:
    unjudged = int(np.isnan(model.local_idr_).sum())
    return gaps_sentence(np.flatnonzero(np.isnan(model.ranks_).any(axis=1)).tolist(), unjudged)


def directions(model: Reproducibility, threshold: float, rate: str) -> str:
    """How many rows disagree in direction. Empty if the fit had no signs."""
    if not model.given_.signs:
        return ""
    return (
        f"Effects in opposite directions: {counted(int(model.discordant_.sum()), 'row')}, of which "
        f"{model.contradicted(threshold, rate).sum():,} would otherwise be called."
    )


def calls_sentence(model: Reproducibility, threshold: float, rate: str) -> str:
    """How many rows are called, out of those that have enough scores to be judged."""
    called, judged = model.reproducible(threshold, rate).sum(), (model.local_idr_ >= 0).sum()
    return f"{called:,} of {judged:,} rows have {rate} IDR below {threshold:g}."
