"""From a search's solutions to the result of a fit, with every reason to doubt it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.fitted import convergence_warnings
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.fitting.choice import rank, verdict_of
from gmcm_core.fitting.clustering import Clustering
from gmcm_core.fitting.search import Findings
from gmcm_core.fitting.solution import Solution
from gmcm_core.wording import quoted

# A cluster with a smaller share of its values of a feature skipped that feature: the few that it
# has may be rows of other clusters.
_MEASURED_SHARE = 0.05


def conclude(table: RankedTable, findings: Findings, criterion: str) -> Clustering:
    """Rows that the search did not judge just as `predict` would are labelled -1."""
    best, candidates = findings.best, _candidates(findings, criterion)
    copies = tuple(np.flatnonzero(table.copies).tolist()) if table.once else ()

    def clustering_of(solution: Solution) -> Clustering:
        unmeasured, rival = _unmeasured(table, solution), findings.one_group_bic
        notes, none = _warnings(table, solution, unmeasured), np.empty(0, dtype=np.int64)
        shared = None, table.margins, none, table.ties, unmeasured
        return Clustering(solution, candidates, notes, *shared, copies=copies, one_group_bic=rival)

    chosen, labels = clustering_of(best), np.full(len(table.features.values), -1)
    if table.ties != "random":
        labels[table.rows] = best.labels
    if findings.at_ceiling:
        chosen.warnings.append(
            f"The search chose {best.n_components} clusters, the most that it could try, so that "
            "number is a ceiling rather than a finding."
        )
    elif beyond := findings.by_count.get(best.n_components + 1):
        coarse = (flaw for flaw in beyond.flaws if flaw.kind == "coarse")
        chosen.warnings.extend(flaw.explain(table.features.names) for flaw in coarse)
    others = (s for K, s in findings.by_count.items() if best.n_components != K)
    return replace(chosen, labels=labels, others=tuple(map(clustering_of, others)))


def _warnings(
    table: RankedTable, solution: Solution, unmeasured: tuple[tuple[int, int], ...]
) -> list[str]:
    names = table.features.names
    notes = convergence_warnings(solution.result) + [flaw.explain(names) for flaw in solution.flaws]
    notes += table.tie_warnings()
    if table.copies.any():
        treatment = (
            "Each was counted once." if table.once else "They can pass for clusters: remove them."
        )
        notes.append(
            f"{table.copies.sum():,} of the {len(table.copies):,} rows repeat other rows, "
            f"far more than the features' ties explain. {treatment}"
        )
    for k in sorted({k for k, _ in unmeasured}):
        notes.append(
            f"Cluster {k + 1} has next to no values of "
            f"{quoted([names[j] for cluster, j in unmeasured if cluster == k])}. It was found from "
            "the other features, and the model knows nothing of it there."
        )
    return notes


def _unmeasured(table: RankedTable, solution: Solution) -> tuple[tuple[int, int], ...]:
    if table.features.complete[table.rows].all():
        return ()
    present = pd.DataFrame(~np.isnan(table.features.values)[table.rows])
    shares = present.groupby(solution.labels).mean().stack()
    return tuple((int(k), int(j)) for k, j in shares.index[shares < _MEASURED_SHARE])


def table_of_counts(solutions: Iterable[Solution], one_group_bic: float | None) -> pd.DataFrame:
    return _table_of(sorted(solutions, key=lambda solution: solution.n_components), one_group_bic)


def _candidates(findings: Findings, criterion: str) -> pd.DataFrame:
    """The best solution for each K and family: the chosen one, and then the rest by rank."""
    ranked = sorted(findings.solutions, key=lambda solution: rank(solution, criterion))
    best: dict[tuple[int, str], Solution] = {}
    for solution in findings.best, *findings.by_count.values(), *ranked:
        best.setdefault((solution.n_components, solution.family), solution)
    first, *others = best.values()
    others.sort(key=lambda solution: rank(solution, criterion)[1:])
    return _table_of([first, *others], findings.one_group_bic)


def _table_of(solutions: list[Solution], one_group_bic: float | None) -> pd.DataFrame:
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
            "verdict": verdict_of(solution, one_group_bic),
        }
        for solution in solutions
    )
