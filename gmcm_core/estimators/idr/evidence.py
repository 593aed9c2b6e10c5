"""Scores from several experiments as ranks, with the strongest evidence at the top."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gmcm_core.copula.margin import Margin
from gmcm_core.copula.ranks import canonical_order
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.idr.agreement import same_order
from gmcm_core.estimators.idr.placeholders import find_placeholders
from gmcm_core.fitting.options import check_choice
from gmcm_core.fitting.search import MAX_FEATURES
from gmcm_core.wording import quoted

# P-values are negated: 1 - p would round the smallest of them to one value.
DIRECTIONS = {"high": np.positive, "low": np.negative, "absolute": np.abs}
MIN_ROWS = 30


@dataclass(frozen=True, eq=False)
class Evidence:
    ranks: np.ndarray  # of every row, in the table's order
    fitted: np.ndarray  # the complete rows, in a form that ignores the order of rows and columns
    set_aside: np.ndarray  # whether each row holds only a floor or a placeholder
    surplus: np.ndarray  # those of them that the ranks and the fit leave out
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
                f"Set aside, uncalled: {set_aside.sum():,} rows that have the weakest score, or "
                "one placeholder, in every experiment. That is no evidence of agreement."
            )
            if (left := (scores.complete & ~surplus).sum()) < MIN_ROWS:
                raise ValueError(f"{notes[0]} Only {left} are left, and {MIN_ROWS} are needed.")
        margins, u = replace(scores, values=strength[~surplus]).ranked("average")
        ranks = u if len(u) == len(strength) else ranks_among(strength, surplus)
        if tied := [name for name, m in zip(names, margins, strict=True) if _heavily_tied(m)]:
            notes.append(
                f"Heavy ties in {quoted(tied)}. They are spread at random for the fit, and tied "
                "rows then get equal rates. Use unrounded scores if you have them."
            )
            u = _spread(u, seed)
        else:
            u = np.sort(u, axis=1)
            u = u.take(canonical_order(u, seed), axis=0)
        return cls(ranks, u, set_aside, surplus, tuple(notes), names, direction)


def ranks_among(strength: np.ndarray, surplus: np.ndarray) -> np.ndarray:
    """The scaled ranks of every row, among the complete rows that are not surplus."""
    kept = strength[~np.isnan(strength).any(axis=1) & ~surplus]
    margins = (Margin.of(column, "average")[0] for column in kept.T)
    return np.column_stack([m.rank(c, "average") for m, c in zip(margins, strength.T, strict=True)])


def not_two_experiments(first: str, second: str) -> str:
    return (
        f"“{second}” is a function of “{first}”, as an adjusted p-value is of its p-value, so they "
        "are not two experiments. Give one column of scores from each experiment."
    )


def _heavily_tied(margin: Margin) -> bool:
    """Ties wider than the ranks' sampling error line up on the diagonal, and pass for signal."""
    n = margin.counts.sum()
    mean_width = ((margin.counts - 1.0) * margin.counts).sum() / n**2
    standard_error = 0.5 / np.sqrt(n)  # of the median's scaled rank
    return bool(mean_width > standard_error / 2)


def _spread(u: np.ndarray, seed: int) -> np.ndarray:
    """Move each tied cell to a random place in the stretch of ranks that its tie covers."""
    widths = np.empty_like(u)
    for j, column in enumerate(u.T):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        widths[:, j] = (counts[position] - 1) / (len(u) + 1)
    within_rows = np.lexsort((widths, u), axis=1)
    u, widths = (np.take_along_axis(cells, within_rows, axis=1) for cells in (u, widths))
    rows = canonical_order(np.hstack([u, widths]), seed)
    return u[rows] + widths[rows] * np.random.default_rng(seed).uniform(-0.5, 0.5, u.shape)
