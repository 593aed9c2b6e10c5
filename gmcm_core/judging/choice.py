"""Which of several solutions to report: for one number of clusters, and among several numbers."""

from collections.abc import Sequence

import numpy as np

from gmcm_core.judging.partitions import adjusted_rand
from gmcm_core.judging.solution import VERY_STRONG_EVIDENCE, Solution

# Every family is somewhat wrong for a real table, so its likelihood is tempered to count for at
# most this many rows: the coarsened posterior of Miller and Dunson (2019), "Robust Bayesian
# inference via coarsening". The number is a rule of thumb.
_BELIEVED_ROWS = 10
# A solution with less credence, where the best has 1, gets no vote and no further steps. A rule of
# thumb.
_LEAST_CREDENCE = 0.02
# Adjusted Rand indices this close count as equal: a few borderline rows can make the difference.
_SAME_AGREEMENT = 0.02
# The share of the best gain in BIC over one group that fewer clusters must reach to be preferred.
# From 2/3 to 3/4 did best on two sets of labelled tables.
_MOST_OF_THE_GAIN = 0.75
_COMPARED_ROWS = 5000  # enough for two digits of an adjusted Rand index


def rank(solution: Solution, criterion: str) -> tuple[bool, float]:
    """A sort key, best first. A degenerate solution never comes before a sound one."""
    return not solution.is_sound, solution.icl if criterion == "icl" else solution.bic


def credences(solutions: Sequence[Solution], criterion: str) -> dict[Solution, float]:
    """The plausible solutions, each with its credence: its tempered posterior over the best one's.

    Degenerate solutions count only if there are no others. For "auto", a parameter costs 2 log log
    n (Hannan and Quinn, 1979) in place of BIC's log n. That is the smallest penalty that is still
    consistent, and unlike BIC's it lets a small table's clusters differ in spread.
    """
    sound = [solution for solution in solutions if solution.is_sound] or solutions
    n = max([3, *(solution.n_rows for solution in sound)])
    rebate = np.log(n) - 2 * np.log(np.log(n)) if criterion == "auto" else 0
    costs = np.array([rank(s, criterion)[1] - rebate * s.n_parameters for s in sound])
    weights = np.exp(
        (costs.min(initial=np.inf) - costs) / 2 * _BELIEVED_ROWS / (_BELIEVED_ROWS + n)
    )
    return {s: w for s, w in zip(sound, weights.tolist(), strict=True) if w >= _LEAST_CREDENCE}


def best_for_one_count(solutions: Sequence[Solution], criterion: str) -> Solution:
    """The best by the criterion, among solutions with the same number of clusters.

    The highest likelihood is often an accident of one covariance family. So "auto" takes a vote
    among the plausible solutions: the winner has the highest mean adjusted Rand index with them
    all, weighted by credence, and BIC breaks near ties. If any of them beat one group, only those
    take part.
    """
    if criterion != "auto" or solutions[0].n_components == 1:
        return min(solutions, key=lambda solution: rank(solution, criterion))
    weights = credences(solutions, criterion)
    voters = [solution for solution in weights if solution.beats_one_group] or list(weights)
    votes = np.array([[_agreement(first, second) for second in voters] for first in voters])
    expected = np.average(votes, axis=1, weights=[weights[voter] for voter in voters])
    alike = np.flatnonzero(expected >= expected.max() - _SAME_AGREEMENT)
    return min((voters[i] for i in alike), key=lambda solution: solution.bic)


def _agreement(first: Solution, second: Solution) -> float:
    """Rows labelled -1 count as a cluster of their own."""
    return adjusted_rand(first.labels[:_COMPARED_ROWS] + 1, second.labels[:_COMPARED_ROWS] + 1)


def best_of_all(by_count: Sequence[Solution], criterion: str) -> Solution:
    """Choose among the best solutions for each number of clusters.

    BIC goes on adding components to describe the groups' shapes. So "auto" takes the best BIC only
    among distinct solutions. If there is none, it takes the fewest clusters that bring most of the
    best gain over one group.
    """
    best = min(by_count, key=lambda solution: rank(solution, criterion))
    if criterion != "auto":
        return best
    if distinct := [s for s in by_count if s.verdict == "distinct"]:
        return min(distinct, key=lambda solution: solution.bic)
    return _fewest_needed(by_count) or next((s for s in by_count if s.n_components == 1), best)


def most_in_view(found: Sequence[Solution]) -> int:
    """The most clusters that the results so far support, for the search to look beyond.

    `found` has the best solution for each number, with the current choice first. That choice is not
    enough: where there are many groups, a few clusters can be distinct long before the right number
    is reached. So `_fewest_needed` counts too, or the best BIC while nothing gains on one group.
    """
    best = min(found, key=lambda solution: rank(solution, "bic"), default=None)
    reasons = [*found[:1], _fewest_needed(found) or best]
    return max((solution.n_components for solution in reasons if solution), default=1)


def _fewest_needed(by_count: Sequence[Solution]) -> Solution | None:
    """The sound solution with the fewest clusters that has most of the best gain over one group."""
    gains = {s: s.gain for s in by_count if s.n_components > 1 and s.gain > 0 and s.is_sound}
    enough = (s for s in gains if gains[s] >= _MOST_OF_THE_GAIN * max(gains.values()))
    return min(enough, key=lambda solution: solution.n_components, default=None)


def runner_up(by_count: Sequence[Solution], chosen: Solution) -> Solution | None:
    """Another number of clusters that is defensible too, if there is one.

    That is the nearest distinct solution that brings most of the chosen one's gain; or else the
    fewest overlapping clusters that are needed, if they gain clearly more.
    """
    others = [s for s in by_count if s is not chosen and s.gain >= _MOST_OF_THE_GAIN * chosen.gain]
    if distinct := [s for s in others if s.verdict == "distinct"]:
        return min(distinct, key=lambda s: (abs(s.n_components - chosen.n_components), s.bic))
    needed = _fewest_needed(by_count)
    gains_more = needed in others and needed.gain > chosen.gain + VERY_STRONG_EVIDENCE
    return needed if gains_more else None
