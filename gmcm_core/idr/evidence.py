"""Scores from several experiments as ranks, with the strongest evidence at the top."""

from dataclasses import dataclass, replace
from itertools import combinations, repeat

import numpy as np

from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.ranks import canonical_order
from gmcm_core.estimators.features import Features
from gmcm_core.fitting.options import MAX_FEATURES, check_choice
from gmcm_core.idr.agreement import same_order
from gmcm_core.idr.placeholders import find_placeholders
from gmcm_core.measurement.bounds import Bounds
from gmcm_core.wording import quoted

# P-values are negated: 1 - p would round the smallest of them to one value.
DIRECTIONS = {"high": np.positive, "low": np.negative, "absolute": np.abs}
MIN_ROWS = 30
# A tie at a column's strongest value is heavy from this many rows and this share, a rule of thumb.
# Calls are made at the top, so a smaller tie matters there than elsewhere.
_CEILING_ROWS, _CEILING_SHARE = 5, 0.01


@dataclass(frozen=True, eq=False)
class Evidence:
    """The scores of a reproducibility analysis, ranked and ready to fit."""

    ranks: np.ndarray  # (n, p) scaled ranks of every row, in the table's order
    # The same, as intervals if ties are heavy. Each row is sorted, with its gaps last, so that the
    # order of the experiments cannot matter.
    cells: Ranks
    fitted: Ranks  # the complete rows of `cells`, less the surplus, in `canonical_order`
    # `fitted` with a point drawn from each interval, as the published methods need.
    points: np.ndarray
    set_aside: np.ndarray  # whether each row agrees only in a floor or a placeholder
    # Whether each row is left out of the ranking and the fit; see `placeholders.py`.
    surplus: np.ndarray
    warnings: tuple[str, ...]
    names: list[str]
    direction: str

    @classmethod
    def of(cls, scores: Features, direction: str, seed: int) -> "Evidence":
        check_choice("evidence", direction, DIRECTIONS)
        names = scores.names
        if not 2 <= len(names) <= MAX_FEATURES:
            raise ValueError(
                f"Reproducibility compares from two to {MAX_FEATURES} experiments, and "
                f"{len(names)} was given. Choose one column of scores for each."
            )
        scores.require_rows(MIN_ROWS, "A reproducibility analysis")
        for a, b in combinations(range(len(names)), 2):
            if same_order(scores.values[:, a], scores.values[:, b]):
                raise ValueError(not_two_experiments(names[a], names[b]))
        strength = DIRECTIONS[direction](scores.values)
        set_aside, surplus = find_placeholders(strength)
        notes = []
        if set_aside.any():
            notes.append(
                f"Set aside, uncalled: {set_aside.sum():,} rows whose experiments agree only in "
                "the weakest score, or in a placeholder. That is no evidence of agreement."
            )
        if partly := (surplus & ~set_aside).sum():
            notes.append(
                f"Left out of the fit, and judged afterwards: {partly:,} rows in which some of the "
                "experiments share the weakest score, or a placeholder."
            )
        if (left := (scores.complete & ~surplus).sum()) < MIN_ROWS:
            raise ValueError(
                f"{' '.join(notes)} Only {left} are left, and at least {MIN_ROWS} are needed."
            )
        margins, u = replace(scores, values=strength[~surplus]).ranked("average")
        ranks = u if len(u) == len(strength) else ranks_among(strength, surplus)
        cells: Ranks = ranks
        if tied := [name for name, m in zip(names, margins, strict=True) if _heavily_tied(m)]:
            notes.append(
                f"Heavy ties in {quoted(tied)}. Each counts as the stretch of ranks that it "
                "covers, which costs power. Use unrounded scores if you have them."
            )
            ends = map(Margin.intervals, margins, strength.T, repeat(Bounds()))
            cells = Intervals(*map(np.column_stack, zip(*ends, strict=True)))
        cells = _sorted_within_rows(cells)
        fitted = cells[scores.complete & ~surplus]
        keys = np.hstack([fitted.low, fitted.high]) if isinstance(fitted, Intervals) else fitted
        fitted = fitted[canonical_order(keys, seed)]
        points = fitted.spread(seed) if isinstance(fitted, Intervals) else fitted
        return cls(ranks, cells, fitted, points, set_aside, surplus, tuple(notes), names, direction)


def ranks_among(strength: np.ndarray, surplus: np.ndarray) -> np.ndarray:
    """The scaled ranks of every row, among the complete rows that are not surplus."""
    kept = strength[~np.isnan(strength).any(axis=1) & ~surplus]
    margins = (Margin.of(column, "average")[0] for column in kept.T)
    return np.column_stack([m.rank(c, "average") for m, c in zip(margins, strength.T, strict=True)])


def not_two_experiments(first: str, second: str) -> str:
    return (
        f"“{first}” and “{second}” are not two experiments: one is a function of the other, and "
        "only duplicates its order. Give one column of scores from each experiment."
    )


def _heavily_tied(margin: Margin) -> bool:
    """Whether a column's ties must be fitted as intervals.

    As points, heavy ties line up on the diagonal and pass for signal. They are heavy if a row's tie
    is on average wider than half the standard error of the median's scaled rank, or if the
    strongest value is a large tie.
    """
    n = margin.counts.sum()
    mean_width = ((margin.counts - 1.0) * margin.counts).sum() / n**2
    standard_error = 0.5 / np.sqrt(n)  # of the median's scaled rank
    ceiling = margin.counts[-1] >= max(_CEILING_ROWS, _CEILING_SHARE * n)
    return bool(mean_width > standard_error / 2 or ceiling)


def _sorted_within_rows(cells: Ranks) -> Ranks:
    if not isinstance(cells, Intervals):
        return np.sort(cells, axis=1)
    order = np.lexsort((cells.high, cells.low, cells.gaps), axis=1)
    return Intervals(*(np.take_along_axis(end, order, axis=1) for end in (cells.low, cells.high)))
