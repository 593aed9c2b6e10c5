"""Whether a solution's clusters are real, and which of several solutions to report."""

from collections.abc import Sequence

import numpy as np

from gmcm_core.fitting.solution import Solution

# Differences of BIC from which Kass and Raftery (1995) call evidence strong, and very strong.
STRONG_EVIDENCE, VERY_STRONG_EVIDENCE = 6.0, 10.0
DEEP_VALLEY = 0.5  # the density falls to half of the lower peak
# The tail of one cloud is sparse, so a cluster smaller than both of these has a gap by chance.
_FEW_ROWS, _FEW_SHARE = 10, 0.1
_SAME_SPREAD = 0.05  # of the variance of the ranks: what moving a few borderline rows can change


def verdict_of(solution: Solution, one_group_bic: float | None) -> str | None:
    """None for a model that was saved without the BIC of one group."""
    if one_group_bic is None:
        return None
    K = solution.n_components
    if K == 1 or solution.bic > one_group_bic - VERY_STRONG_EVIDENCE:
        return "none"
    deep = solution.separation[np.triu_indices(K, 1)] > DEEP_VALLEY
    stragglers = min(solution.sizes) < min(_FEW_ROWS, _FEW_SHARE * sum(solution.sizes))
    return "distinct" if deep.all() and not (solution.flaws or stragglers) else "overlapping"


def rank(solution: Solution, criterion: str) -> tuple[bool, bool, float]:
    """A sort key, best first. A degenerate solution never comes before a sound one."""
    value = solution.icl if criterion == "icl" else solution.bic
    return solution.result.status == "screened", bool(solution.flaws), value


def best_for_one_count(solutions: Sequence[Solution], criterion: str) -> Solution:
    """The best by the criterion, among solutions with the same number of clusters.

    A short table has chance gaps along many thin directions, and the likelihood cannot tell those
    from a real one. So among solutions that BIC does not tell apart, "auto" takes the one that
    accounts for most of the features' spread.
    """
    best = min(solutions, key=lambda solution: rank(solution, criterion))
    if criterion != "auto":
        return best
    *kind, bic = rank(best, criterion)
    close = [s for s in solutions if rank(s, criterion) <= (*kind, bic + STRONG_EVIDENCE)]
    widest = max(solution.explained for solution in close)
    alike = [s for s in close if s.explained >= widest - _SAME_SPREAD]
    return min(alike, key=lambda solution: solution.bic)


def best_of_all(by_count: Sequence[Solution], criterion: str, one_group_bic: float) -> Solution:
    """Choose among the best solutions for each number of clusters."""
    best = min(by_count, key=lambda solution: rank(solution, criterion))
    if criterion != "auto":
        return best
    if distinct := [s for s in by_count if verdict_of(s, one_group_bic) == "distinct"]:
        return min(distinct, key=lambda solution: rank(solution, criterion))
    if best.bic > one_group_bic:
        return next((solution for solution in by_count if solution.n_components == 1), best)
    return best
