"""What a paper must report of a clustering: its tables, and a paragraph of methods."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core import __version__
from gmcm_core.analysis import descriptions, verdicts
from gmcm_core.analysis.splits import Partition
from gmcm_core.analysis.views import View
from gmcm_core.copula.model import STRAY_SHARE, STRAY_VARIANCE
from gmcm_core.estimators import certainty
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.stability import Stability
from gmcm_core.estimators.uncertainty import CONFIDENCE
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.wording import counted

_FINDINGS = {
    "distinct": "The clusters fitted better than a single group, and between every two of them the "
    "fitted density fell below half of the lower peak.",
    "overlapping": "The clusters fitted better than a single group, but were not all distinct, so "
    "some of their borders are a choice.",
    "none": "There was no evidence of more than one group.",
}
_TIES = {
    "interval": "Tied and censored values entered the likelihood as intervals.",
    "average": "Tied values were given their average rank.",
    "max": "Tied values were given their highest rank.",
    "random": "Ties were broken at random.",
}


def classification(view: View) -> tuple[float, np.ndarray]:
    """The entropy, and each cluster's mean probability among its own rows."""
    placed = view.probabilities[view.labels >= 0]
    return certainty.relative_entropy(placed), certainty.mean_probabilities(placed)


def json_summary(model: GMCM, view: View, stability: Stability | None) -> dict[str, Any]:
    """The same figures as plain values, with None for NaN. Clusters are counted from 1."""
    entropy, means = classification(view)
    intervals: dict[str, Any] | None = None
    if stability and stability.shares is not None and stability.medians is not None:
        intervals = {"n_resamples": stability.n_resamples, "n_failed": stability.n_failed}
        for name, table in ("shares", stability.shares), ("medians", stability.medians):
            intervals[name] = _records(table.assign(cluster=table["cluster"] + 1))
    return {
        "entropy": None if np.isnan(entropy) else entropy,
        "mean_probabilities": [None if np.isnan(mean) else mean for mean in means.tolist()],
        "intervals": intervals,
        "counts": _records(model.counts_),
        "methods": methods_paragraph(model, view, stability),
    }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def fit_by_count(model: GMCM, found: Sequence[Partition]) -> pd.DataFrame:
    """A row of text for each number of clusters that was tried."""
    counts = model.counts_
    columns = {
        "Clusters": counts["n_components"].map(str) + np.where(_unfinished(model), "*", ""),
        "Shape": [FAMILIES[name].description for name in counts["covariance_type"]],
        "Log-likelihood": counts["log_likelihood"].map("{:z,.1f}".format),
        "Parameters": counts["n_parameters"].map(str),
        "BIC": counts["bic"].map("{:z,.1f}".format),
        "ICL": counts["icl"].map("{:z,.1f}".format),
        "Entropy": [two_digits(own.entropy) for own in found],
        "Smallest cluster": [
            f"{own.sizes.min():,} ({own.sizes.min() / own.sizes.sum():.0%})" for own in found
        ],
        "Verdict": list(map(verdicts.title, counts["verdict"])),
    }
    table = pd.DataFrame(columns)
    table.loc[counts["n_components"] == 1, ["Shape", "Verdict"]] = "one group", "–"
    return table


def fit_note(model: GMCM) -> str:
    """How to read `fit_by_count`."""
    note = "Lower BIC and ICL are better. An entropy of 1 means that every row is certain."
    if _unfinished(model).any():
        note += (
            " A star marks a fit that ended before it converged, so its figures are approximate."
        )
    return note


def _unfinished(model: GMCM) -> np.ndarray:
    return (model.counts_["status"] != "converged").to_numpy()


def two_digits(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:.2f}"


def share_intervals(stability: Stability) -> list[str]:
    """Each cluster's share, with its interval if there is one."""
    assert stability.shares is not None
    return [
        f"{share:.0%}" if np.isnan(low) else f"{share:.0%} ({low:.0%} to {high:.0%})"
        for share, low, high in stability.shares[["share", "low", "high"]].to_numpy()
    ]


def median_intervals(view: View, stability: Stability, features: Sequence[int]) -> pd.DataFrame:
    """A row for each of these columns: every cluster's median and its interval, in words."""
    assert stability.medians is not None
    figures = stability.medians[["median", "low", "high"]].to_numpy()
    figures = figures.reshape(len(view.sizes), -1, 3)

    def cell(j: int, values: np.ndarray) -> str:
        known = [_value(view, j, value) for value in values[~np.isnan(values)]]
        return "{} ({} to {})".format(*known) if len(known) == 3 else "".join(known) or "no values"

    rows = [
        [view.columns.names[j], *(cell(j, own) for own in figures[:, j])]
        for j in features
        if not view.columns.scales[j].nominal
    ]
    return pd.DataFrame(rows, columns=["Feature", *view.titles])


def _value(view: View, j: int, value: float) -> str:
    """A median between two levels of a rating takes the lower, as in the clusters' descriptions."""
    scale = view.columns.scales[j]
    if not scale.levels:
        return scale.label(value)
    return scale.levels[max(level for level in scale.levels if level <= value)]


def methods_paragraph(model: GMCM, view: View, stability: Stability | None = None) -> str:
    """How the clustering was made and how sure it is, in sentences for a paper."""
    sentences = [
        *_model_sentences(model, view),
        *_choice_sentences(model),
        _FINDINGS.get(model.verdict_ or "", "") if len(view.sizes) > 1 else "",
        *_certainty_sentences(view, stability),
        f"The analysis used GMCM Explorer {__version__} with random seed {model.random_state}.",
    ]
    return " ".join(filter(None, sentences))


def _model_sentences(model: GMCM, view: View) -> list[str]:
    names = view.columns.names
    sentences = [
        f"We clustered {counted(int(view.sizes.sum()), 'observation')} on {len(names):,} variables "
        f"({descriptions.column_list(names)}) with a Gaussian mixture copula model "
        "(Kasa and Rajan, 2022)."
    ]
    if model.clustering_.selection:
        sentences.append(
            f"The variables were selected from {model.n_features_in_:,}, by alternating between "
            "fitting and keeping those that differed between the clusters by BIC."
        )
    if model.categories_:
        sentences.append(
            f"Unordered categories ({descriptions.column_list(list(model.categories_))}) were "
            "multinomial within each cluster, and there independent of the other variables."
        )
    if model.solution_.totals:
        sentences.append(
            "Observations were weighted in the marginal distributions, the likelihood and the "
            "clusters' shares and medians. The information criteria used Kish's effective sample "
            f"size ({model.solution_.n_rows:,.0f})."
        )
    if view.is_reduced:
        sentences.append(
            f"The variables were first reduced to {len(view.features)} principal components of "
            "their normal scores."
        )
    sentences.append(_marginals_sentence(model))
    if (gappy := int((view.gaps & (view.labels >= 0)).sum())) and view.fits_gaps:
        sentences.append(
            f"Observations with missing values ({gappy:,}) contributed the values present."
        )
    elif gappy:
        sentences.append(
            f"Observations with missing values ({gappy:,}) were left out of the fit, and assigned "
            "afterwards from the values present."
        )
    if copies := len(model.clustering_.copies):
        sentences.append(f"Repeats of other observations ({copies:,}) were left out of the fit.")
    method = METHODS[model.method]
    how = f"by {method.title}"
    if model.method == "exact":
        how = "by maximising the exact likelihood"
    if model.prior_strength and "prior_strength" in method.settings:
        how += f", with a prior of strength {model.prior_strength:g} against degenerate clusters"
    several = isinstance(model.init, str) and model.init == "auto"
    sentences.append(
        f"The model was fitted {how}, from {'several starts' if several else 'one start'}."
    )
    return sentences + ([] if model.converged_ else ["The fit did not converge."])


def _marginals_sentence(model: GMCM) -> str:
    ranked = [name for name, kind in model.marginals_.items() if kind == "ranks"]
    if len(ranked) == len(model.marginals_):
        return f"The marginal distributions were estimated by ranks. {_TIES[model.ties_]}"
    fitted = (
        "through a smooth increasing transformation with one parameter for skewness, which was "
        "fitted jointly with the mixture. To allow for stray observations, each cluster was a "
        f"contaminated normal, with {STRAY_SHARE:.0%} of its weight at {STRAY_VARIANCE:g} times "
        "the variance."
    )
    if not ranked:
        return f"Each variable's marginal distribution was modelled {fitted}"
    return (
        f"The marginal distributions of {descriptions.column_list(ranked)} were estimated by "
        f"ranks, with tied and censored values as intervals. The others were modelled {fitted}"
    )


def _choice_sentences(model: GMCM) -> list[str]:
    K, tried = model.mixture_.n_components, model.counts_["n_components"].tolist()
    chosen = f"The number of clusters was set to {K} in advance."
    if len(tried) > 1:
        unbroken = len(tried) > 2 and tried[-1] - tried[0] == len(tried) - 1
        span = f"{tried[0]} to {tried[-1]}" if unbroken else ", ".join(map(str, tried))
        by = (
            "by inspection"
            if isinstance(model.n_components, int)
            else f"by {verdicts.count_rule(model)}"
        )
        chosen = f"Solutions with {span} clusters were compared, and that with {K} was chosen {by}."
    shape = f"The covariance structure was “{FAMILIES[model.covariance_type_].description}”"
    if (families := model.candidates_["covariance_type"].nunique()) > 1:
        shape += f", chosen from {families} by {verdicts.family_rule(model)}"
    sentences = [chosen, f"{shape}." if K > 1 else ""]
    if model.n_components_ < K:
        sentences.append(
            f"We then merged these {K} components into {counted(model.n_components_, 'cluster')}, "
            "adding their posterior probabilities."
        )
    return sentences


def _certainty_sentences(view: View, stability: Stability | None) -> list[str]:
    if len(view.sizes) == 1:
        return []
    entropy, means = classification(view)
    sentences = [
        f"Each observation was assigned to its most probable cluster (relative entropy "
        f"{entropy:.2f}; mean posterior probabilities {_span(means)})."
    ]
    if stability:
        failed = f"; {stability.n_failed} more could not be refitted" if stability.n_failed else ""
        sentences.append(
            f"Over {counted(stability.n_resamples, 'refitted bootstrap resample')}, the clusters' "
            f"mean Jaccard similarities (Hennig, 2007) were {_span(stability.clusters)}{failed}."
        )
        if stability.shares is not None and stability.n_resamples > 1:
            sentences.append(
                f"The same refits gave {CONFIDENCE:.0%} intervals for the clusters' shares and "
                "medians, by the delete-d jackknife, since each used a drawn row only once."
            )
    return sentences


def _span(values: np.ndarray) -> str:
    return " to ".join(
        dict.fromkeys(f"{end:.2f}" for end in (np.nanmin(values), np.nanmax(values)))
    )
