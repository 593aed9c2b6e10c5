"""Fits in plain words, shared by the pages, the reports and the command line."""

from collections.abc import Sequence

import numpy as np

from gmcm_core.analysis.verdicts import count_rule, family_rule
from gmcm_core.analysis.views import View
from gmcm_core.estimators.categories import unseen_warnings
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import STATUSES, Step
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.idr import descriptions as idr_descriptions
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.wording import counted, gaps_sentence, quoted, row_numbers

_TIES = {
    "interval": "share a range of ranks",
    "average": "take their average rank",
    "max": "take their highest rank",
    "random": "are ranked in random order",
}
_LISTED_COLUMNS, _NAMED_COLUMNS = 5, 30
# Warn if a larger share of a column lies outside the fitted range: a rule of thumb. Of new rows
# like the n that were fitted, only 2 in n + 1 are expected to.
_MAX_SHARE_BEYOND = 0.3


def outcome(model: GMCM | Reproducibility) -> str:
    return (
        f"The fit {STATUSES[model.status_]}: log-likelihood {model.log_likelihood_:z,.2f} after "
        f"{counted(model.n_iter_, 'iteration')}."
    )


def stage_words(step: Step) -> str:
    """What a search is doing at this step."""
    clusters = counted(step.n_components, "cluster")
    if step.stage == "screening":
        return f"Trying quick starts for {clusters}"
    rows = f"a sample of {step.rows:,}" if step.stage == "sample" else f"all {step.rows:,}"
    return f"Fitting {clusters} to {rows} rows"


def settings(model: GMCM | Reproducibility) -> dict[str, str]:
    method, own = METHODS[model.method].title, METHODS[model.method].settings
    if "learning_rate" in own:
        method += f" at learning rate {model.learning_rate:g}"
    if model.inverse != "exact":
        method += f" with the {'Taylor' if model.inverse == 'taylor' else 'grid'} inverse"
    if isinstance(model, Reproducibility):
        return idr_descriptions.settings(model, method)
    clusters = str(fitted := model.mixture_.n_components)
    if not isinstance(model.n_components, int):
        clusters += f", chosen by {count_rule(model)}"
    if model.n_components_ < fitted:
        clusters += f", and merged by hand into {model.n_components_}"
    shape = FAMILIES[model.covariance_type_].description
    if model.candidates_["covariance_type"].nunique() > 1:
        shape += f", chosen by {family_rule(model)}"
    start = model.solution_.start
    if isinstance(model.init, str) and model.init == "auto":
        start += ", the best of several"
    reduced, prior = {}, model.prior_strength if "prior_strength" in own else 0
    if model.reduction_:
        columns, count = model.reduction_.loadings.shape
        reduced["Fitted"] = f"{count} principal components of the {columns:,} columns"
    if model.clustering_.selection:
        kept = len(model.selected_features_)
        reduced["Columns chosen"] = f"{kept:,} of the {model.n_features_in_:,} offered"
    if model.categories_:
        reduced["Categories"] = column_list(list(model.categories_))
    if model.solution_.totals:
        reduced["Weights"] = f"an effective sample of {model.solution_.n_rows:,.0f} rows"
    return reduced | {
        "Marginals": marginals(model),
        "Clusters": clusters,
        "Shape": shape,
        "Method": method,
        "Start": start,
        "Guard against tiny or flat clusters": f"strength {prior:g}" if prior else "off",
        **({"Equal values": _TIES[model.ties_]} if "ranks" in model.marginals_.values() else {}),
        "Seed": str(model.random_state),
    }


def marginals(model: GMCM) -> str:
    """How the columns reached the latent scale."""
    on_ranks = [name for name, kind in model.marginals_.items() if kind == "ranks"]
    if len(on_ranks) == len(model.marginals_):
        return "ranks only"
    fitted = "fitted to the values"
    if len(on_ranks) > _LISTED_COLUMNS:
        return f"{fitted}, with ranks for {len(on_ranks)} columns that are coarse or bounded"
    return f"{fitted}, with ranks for {quoted(on_ranks)}" if on_ranks else fitted


def clustering_gaps(view: View) -> str:
    """Say how many rows have gaps, and what the fit did with them. Empty if there are none."""
    rows, empty = np.flatnonzero(view.gaps).tolist(), int((view.labels[view.included] < 0).sum())
    if not view.fits_gaps or not len(rows):
        return gaps_sentence(rows, empty)
    parts = []
    if len(rows) > empty:
        parts.append(f"{len(rows) - empty:,} took part in the fit with the values present")
    if empty:
        parts.append(f"{empty:,} had no value at all, and got no cluster")
    return f"{counted(len(rows), 'row')} with gaps ({row_numbers(rows)}): {'; '.join(parts)}."


def out_of_range(view: View) -> list[str]:
    warnings = [
        f"{share:.0%} of “{name}” lies outside the range that the model was fitted to, so these "
        "clusters may be wrong. New rows must be in the same units as the old."
        for name, share in zip(view.columns.names, view.beyond, strict=True)
        if share > _MAX_SHARE_BEYOND
    ]
    if (more := len(warnings) - _LISTED_COLUMNS) > 0:
        warnings[_LISTED_COLUMNS:] = [f"The same holds for {counted(more, 'more column')}."]
    return warnings + unseen_warnings(view.columns.unseen)


def columns_of(model: GMCM | Reproducibility) -> list[str]:
    return list(model.selected_features_ if isinstance(model, GMCM) else model.feature_names_in_)


def column_list(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_COLUMNS
    return ", ".join(names[:_NAMED_COLUMNS]) + (f" and {more:,} more" if more > 0 else "")
