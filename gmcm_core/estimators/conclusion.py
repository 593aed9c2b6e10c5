"""From a search's solutions to the result of a fit, with every reason to doubt it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.fitted import convergence_warnings
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.judging.choice import rank
from gmcm_core.judging.clustering import Clustering
from gmcm_core.judging.solution import Solution
from gmcm_core.search.clustering import Search
from gmcm_core.wording import quoted

# A cluster has "skipped" a feature if less than this share of its rows have a value there: those
# few may belong to other clusters. A rule of thumb.
_MEASURED_SHARE = 0.05


def conclude(table: RankedTable, solutions: list[Solution], search: Search) -> Clustering:
    """Assemble a fit's result and warnings from the search's solutions, the chosen one first.

    Rows that took no part in the search get the label -1, as do all rows under `ties="random"`,
    whose ranks differ from `predict`'s. `GMCM.fit_steps` assigns them afterwards.
    """
    best, by_count = solutions[0], best_by_count(solutions)
    candidates = _table_of([best, *sorted(solutions[1:], key=lambda s: rank(s, search.criterion))])
    copies = tuple(np.flatnonzero(table.copies).tolist()) if table.once else ()
    labels = np.full(len(table.features.values), -1)
    if table.ties != "random":
        labels[table.rows] = best.labels

    def clustering_of(solution: Solution) -> Clustering:
        unmeasured = _unmeasured(table, solution)
        shared = None, table.margins, labels[:0].copy(), table.ties, unmeasured
        notes = _warnings(table, solution, unmeasured)
        return Clustering(solution, candidates, notes, *shared, copies=copies)

    chosen, possible = clustering_of(best), search.possible_counts()
    if len(possible) > 1 and best.n_components == possible[-1]:
        chosen.warnings.append(
            f"The search chose {best.n_components} clusters, the most that it could try, so that "
            "number is a ceiling rather than a finding."
        )
    elif beyond := by_count.get(best.n_components + 1):
        coarse = (flaw for flaw in beyond.flaws if flaw.kind == "coarse")
        chosen.warnings.extend(flaw.explain(table.features.names) for flaw in coarse)
    others = (solution for solution in by_count.values() if solution is not best)
    return replace(chosen, labels=labels, others=tuple(map(clustering_of, others)))


def _warnings(
    table: RankedTable, solution: Solution, unmeasured: tuple[tuple[int, int], ...]
) -> list[str]:
    names = table.features.names
    notes = convergence_warnings(solution.result) + [flaw.explain(names) for flaw in solution.flaws]
    notes += table.tie_warnings() + table.level_warnings()
    if table.copies.any():
        treatment = (
            "Each was counted once." if table.once else "They can pass for clusters: remove them."
        )
        notes.append(
            f"{table.copies.sum():,} of the {len(table.copies):,} rows repeat other rows, "
            f"far more than the features' ties explain. {treatment}"
        )
    return notes + unmeasured_warnings(unmeasured, names)


def unmeasured_warnings(unmeasured: Sequence[tuple[int, int]], names: Sequence[str]) -> list[str]:
    """A warning for each cluster that skipped features, from (cluster, feature) pairs."""
    return [
        f"Cluster {k + 1} has next to no values of "
        f"{quoted([names[j] for cluster, j in unmeasured if cluster == k])}. It was found from "
        "the other features, and the model knows nothing of it there."
        for k in dict.fromkeys(k for k, _ in unmeasured)
    ]


def _unmeasured(table: RankedTable, solution: Solution) -> tuple[tuple[int, int], ...]:
    if table.features.complete[table.rows].all():
        return ()
    present = pd.DataFrame(~np.isnan(table.features.values)[table.rows])
    shares = present.groupby(solution.labels).mean().stack()
    return tuple((int(k), int(j)) for k, j in shares.index[shares < _MEASURED_SHARE])


def best_by_count(solutions: Sequence[Solution]) -> dict[int, Solution]:
    """The first solution for each number of clusters, in increasing order of that number."""
    firsts = {solution.n_components: solution for solution in reversed(solutions)}
    return dict(sorted(firsts.items()))


def table_of_counts(solutions: Sequence[Solution]) -> pd.DataFrame:
    return _table_of(best_by_count(solutions).values())


def _table_of(solutions: Iterable[Solution]) -> pd.DataFrame:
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
            "verdict": solution.verdict,
        }
        for solution in solutions
    )
