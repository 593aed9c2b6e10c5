"""A few conditions, in the table's own units, that pick out a group of rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmcm_core.analysis.views import Columns
from gmcm_core.measurement.durations import as_duration

_MOST_CONDITIONS = 3
_LEAST_GAIN = 0.01  # of the F1 score: a condition that adds less is not worth reading
_CUTS = 200  # tried on each column: one in every half per cent of the rows


class Condition(NamedTuple):
    column: int
    above: bool  # whether a value must be above the limit, or else at most the limit
    limit: float

    def holds(self, values: np.ndarray) -> np.ndarray:
        """For each row (n, p). A gap meets no condition."""
        own = values[:, self.column]
        return own > self.limit if self.above else own <= self.limit

    def text(self, columns: Columns) -> str:
        name, levels = columns.names[self.column], columns.scales[self.column].levels
        if not levels:
            is_duration = columns.scales[self.column].is_duration
            limit = as_duration(self.limit) if is_duration else f"{self.limit:z,.12g}"
            return f"{name} {'above' if self.above else 'at most'} {limit}"
        quoted = columns.scales[self.column].quoted
        words = [quoted(level) for level in levels if (level > self.limit) == self.above]
        if len(words) == 1:
            return f"{name} is {words[0]}"
        end = f"{words[0]} or higher" if self.above else f"{words[-1]} or lower"
        return f"{name} is {end}"


class Rule(NamedTuple):
    """Conditions that all must hold. The counts are in-sample, so optimistic for new rows."""

    conditions: tuple[Condition, ...]
    text: str
    found: int  # the group's rows that meet it
    size: int  # of the group
    mistaken: int  # the other rows that meet it
    others: int

    def __str__(self) -> str:
        return self.text

    @property
    def accuracy(self) -> str:
        own = "all" if self.found == self.size else f"{self.found:,} of"
        others = f"{self.mistaken:,}" if self.mistaken else "none"
        rows = "this row" if self.found == self.size == 1 else f"{own} these {self.size:,} rows"
        return f"True of {rows}, and {others} of the other {self.others:,}."


def find_rule(
    columns: Columns,
    group: np.ndarray,
    others: np.ndarray,
    sample: tuple[np.ndarray, np.ndarray],
    candidates: Sequence[int],
) -> Rule | None:
    """The conditions on `candidates` that best tell the rows `group` from the rows `others`.

    They are chosen for the best F1 score on the `sample` of each. None if no condition helps.
    """
    weights = np.zeros((2, sum(map(len, sample))))  # as a row of the group, and as another
    weights[0, : len(sample[0])] = len(group) / len(sample[0])
    weights[1, len(sample[0]) :] = len(others) / len(sample[1])
    search = _Search(columns.values[np.concatenate(sample)], weights, candidates)
    none: list[Condition] = []
    rules = [(none, float(_f_score(len(group), len(others), len(group))))]
    rules += [search.best_of(length) for length in range(1, _MOST_CONDITIONS + 1)]
    chosen, _ = max(rules, key=lambda rule: rule[1] - _LEAST_GAIN * len(rule[0]))
    if not chosen:
        return None
    chosen.sort(key=lambda condition: (candidates.index(condition.column), not condition.above))
    meets = _meets(chosen, columns.values)
    text = " and ".join(condition.text(columns) for condition in chosen)
    found, mistaken = int(meets[group].sum()), int(meets[others].sum())
    return Rule(tuple(chosen), text, found, len(group), mistaken, len(others))


class _Search:
    def __init__(self, values: np.ndarray, weights: np.ndarray, candidates: Sequence[int]) -> None:
        self.values, self.weights = values, weights
        self.limits = {j: _limits(values[:, j]) for j in candidates}

    def best_of(self, length: int) -> tuple[list[Condition], float]:
        """A rule of `length` conditions and its F1 score: chosen greedily, then each revised."""
        conditions: list[Condition] = []
        while len(conditions) < length:
            # An early one must keep most of the group, since later ones can only drop rows.
            beta = length - len(conditions)
            conditions.append(self.best_beside(conditions, beta)[0])
        for i in 2 * list(range(length)):
            conditions[i], score = self.best_beside(conditions[:i] + conditions[i + 1 :])
        return conditions, score

    def best_beside(self, conditions: list[Condition], beta: float = 1) -> tuple[Condition, float]:
        """The best condition to add to these, and the F score of them all."""
        meets, size = _meets(conditions, self.values), self.weights[0].sum()
        best, score = Condition(next(iter(self.limits)), True, np.inf), 0.0
        for j, limits in self.limits.items():
            rows = meets & ~np.isnan(self.values[:, j])
            bins = np.searchsorted(limits, self.values[rows, j])
            counts = np.array([np.bincount(bins, w[rows], len(limits) + 1) for w in self.weights])
            below = counts.cumsum(axis=1)[:, :-1]
            for above, kept in ((True, counts.sum(axis=1, keepdims=True) - below), (False, below)):
                scores = _f_score(kept[0], kept[1], size, beta)
                if len(limits) and scores.max() > score:
                    best = Condition(j, above, float(limits[scores.argmax()]))
                    score = float(scores.max())
        return best, score


def _meets(conditions: Sequence[Condition], values: np.ndarray) -> np.ndarray:
    meets = np.ones(len(values), dtype=bool)
    for condition in conditions:
        meets &= condition.holds(values)
    return meets


def _f_score(found: ArrayLike, mistaken: ArrayLike, size: float, beta: float = 1) -> np.ndarray:
    """The F-beta score, in which recall counts `beta` times as much as precision."""
    return (1 + beta**2) * np.asarray(found) / (np.add(found, mistaken) + beta**2 * size)


def _limits(values: np.ndarray) -> np.ndarray:
    """Thresholds to try on a column: the roundest number between neighbouring quantiles."""
    present = np.sort(values[np.isfinite(values)])
    edges = np.unique(np.append(present[:: 1 + len(present) // _CUTS], present[-1:]))
    limits = edges[:-1].copy()
    for i, (low, high) in enumerate(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)):
        rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 13))
        limits[i] = next((limit for limit in (0.0, *rounded) if low <= limit < high), low)
    return limits
