"""Scores from several experiments as ranks, with the strongest evidence at the top."""

from dataclasses import dataclass, replace

import numpy as np

from gmcm_core.copula.ranks import Margin, canonical_order
from gmcm_core.estimators.features import Features, quoted
from gmcm_core.fitting.options import check_choice
from gmcm_core.fitting.search import MAX_FEATURES

# P-values are negated: 1 - p would round the smallest of them to one value.
DIRECTIONS = {"high": np.positive, "low": np.negative, "absolute": np.abs}
MIN_ROWS = 30


@dataclass(frozen=True, eq=False)
class Evidence:
    ranks: np.ndarray  # of every row, in the table's order
    fitted: np.ndarray  # the complete rows, in a form that ignores the order of rows and columns
    warnings: tuple[str, ...]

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
        strength = DIRECTIONS[direction](scores.values)
        margins, u = replace(scores, values=strength).ranked("average")
        ranks, n = u, len(u)
        if n < len(strength):
            columns = zip(margins, strength.T, strict=True)
            ranks = np.column_stack([margin.rank(column, "average") for margin, column in columns])
        tied = list(map(_heavily_tied, margins))
        if not any(tied):
            u = np.sort(u, axis=1)
            return cls(ranks, u.take(canonical_order(u, seed), axis=0), ())
        warning = (
            f"Heavy ties in {quoted([name for name, t in zip(names, tied, strict=True) if t])}. "
            "They are spread at random for the fit, and tied rows then get equal rates. Use "
            "unrounded scores if you have them."
        )
        return cls(ranks, _spread(u, seed), (warning,))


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
