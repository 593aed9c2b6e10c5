"""Which of several solutions to report: for one number of clusters, and among several numbers."""

from collections.abc import Sequence

import numpy as np

from gmcm_core.judging.partitions import adjusted_rand
from gmcm_core.judging.solution import VERY_STRONG_EVIDENCE, Solution

# Every family is somewhat wrong for a real table, so its likelihood is believed only as far as
# that of this many rows (a coarsened posterior: Miller and Dunson, 2019).
_BELIEVED_ROWS = 10
_LEAST_CREDENCE = 0.02  # beside the leader's 1; with less, a solution has no say and gets no steps
_SAME_AGREEMENT = 0.02  # what moving a few borderline rows can change in an adjusted Rand index
_MOST_OF_THE_GAIN = 0.75  # from 2/3 to 3/4 did best on two sets of labelled tables
_COMPARED_ROWS = 5000  # enough for two digits of it


def rank(solution: Solution, criterion: str) -> tuple[bool, float]:
    """A sort key, best first. A degenerate solution never comes before a sound one."""
    return not solution.is_sound, solution.icl if criterion == "icl" else solution.bic


def credences(solutions: Sequence[Solution], criterion: str) -> dict[Solution, float]:
    """The solutions that are still plausible, and how far each is believed, up to 1.

    For "auto", parameters are charged for as by Hannan and Quinn (1979). That is the least that
    still finds a true family, and unlike BIC it lets a small table's clusters differ in spread.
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

    The highest likelihood is often one family's accident. So "auto" lets the plausible solutions
    vote, each with its credence, and takes the one that agrees most with them. If any of them beat
    one group, only those take part.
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
    """The most clusters that a search has a reason for. Its choice so far comes first.

    Among many groups, a few clusters can be distinct long before the right number is reached.
    And while none beats one group, a BIC that still improves is a reason too.
    """
    best = min(found, key=lambda solution: rank(solution, "bic"), default=None)
    reasons = [*found[:1], _fewest_needed(found) or best]
    return max((solution.n_components for solution in reasons if solution), default=1)


def _fewest_needed(by_count: Sequence[Solution]) -> Solution | None:
    gains = {s: s.gain for s in by_count if s.n_components > 1 and s.gain > 0 and s.is_sound}
    enough = (s for s in gains if gains[s] >= _MOST_OF_THE_GAIN * max(gains.values()))
    return min(enough, key=lambda solution: solution.n_components, default=None)


def runner_up(by_count: Sequence[Solution], chosen: Solution) -> Solution | None:
    """Another number of clusters that is as defensible, if there is one.

    That is the nearest distinct solution that brings most of the chosen one's gain; or else the
    fewest overlapping clusters that are needed, if they gain clearly more.
    """
    others = [s for s in by_count if s is not chosen and s.gain >= _MOST_OF_THE_GAIN * chosen.gain]
    if distinct := [s for s in others if s.verdict == "distinct"]:
        return min(distinct, key=lambda s: (abs(s.n_components - chosen.n_components), s.bic))
    needed = _fewest_needed(by_count)
    gains_more = needed in others and needed.gain > chosen.gain + VERY_STRONG_EVIDENCE
    return needed if gains_more else None
