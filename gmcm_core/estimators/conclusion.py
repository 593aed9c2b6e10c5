"""From a search's solutions to the result of a fit, with every reason to doubt it."""

import numpy as np
import pandas as pd

from gmcm_core.estimators.fitted import convergence_warnings
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.fitting.clustering import Clustering
from gmcm_core.fitting.solution import Solution
from gmcm_core.wording import quoted

# A cluster with a smaller share of its values of a feature skipped that feature: the few that it
# has may be rows of other clusters.
_MEASURED_SHARE = 0.05


def conclude(table: RankedTable, solutions: list[Solution], named: bool) -> Clustering:
    """Rows that the search did not judge just as `predict` would are labelled -1."""
    best, names = solutions[0], table.features.names
    unmeasured = _unmeasured(table, best)
    notes = convergence_warnings(best.result) + [flaw.explain(names) for flaw in best.flaws]
    notes += _coarseness_warnings(table, best) + table.tie_warnings()
    for k in sorted({k for k, _ in unmeasured}):
        notes.append(
            f"Cluster {k + 1} has next to no values of "
            f"{quoted([names[j] for cluster, j in unmeasured if cluster == k])}. It was found from "
            "the other features, and the model knows nothing of it there."
        )
    labels = np.full(len(table.features.values), -1)
    if table.ties != "random":
        labels[table.rows] = best.labels
    candidates = _table_of(solutions)
    return Clustering(
        best,
        candidates,
        notes,
        names if named else None,
        table.margins,
        labels,
        table.ties,
        unmeasured,
    )


def _unmeasured(table: RankedTable, solution: Solution) -> tuple[tuple[int, int], ...]:
    if table.features.complete[table.rows].all():
        return ()
    present = pd.DataFrame(~np.isnan(table.features.values)[table.rows])
    shares = present.groupby(solution.labels).mean().stack()
    return tuple((int(k), int(j)) for k, j in shares.index[shares < _MEASURED_SHARE])


def _coarseness_warnings(table: RankedTable, solution: Solution) -> list[str]:
    """A model with a parameter for every degree of freedom fits any table, with groups or none."""
    K, freedom = solution.n_components, table.degrees_of_freedom
    if K == 1 or solution.n_parameters < freedom:
        return []
    return [
        f"The features are too coarse to identify {K} clusters: their combinations of values can "
        f"test at most {freedom:.0f} parameters, and this model has {solution.n_parameters}. Other "
        "clusters would fit as well. Add features with more levels, or ask for fewer clusters."
    ]


def _table_of(solutions: list[Solution]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "n_components": solution.n_components,
            "covariance_type": solution.family,
            "start": solution.start,
            "log_likelihood": solution.result.log_likelihood,
            "n_parameters": solution.n_parameters,
            "bic": solution.bic,
            "icl": solution.icl,
            "status": solution.result.status,
            "degenerate": bool(solution.flaws),
        }
        for solution in solutions
    )
