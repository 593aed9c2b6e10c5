"""Scores from several experiments as ranks, with the strongest evidence at the top."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gmcm_core.copula.ranks import canonical_order
from gmcm_core.estimators.features import margins_of, quoted, require_rows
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
    def of(cls, values: np.ndarray, names: Sequence[str], direction: str, seed: int) -> "Evidence":
        check_choice("evidence", direction, DIRECTIONS)
        if not 2 <= len(names) <= MAX_FEATURES:
            raise ValueError(
                f"Reproducibility compares from two to {MAX_FEATURES} experiments, and "
                f"{len(names)} was given. Choose one column of scores for each."
            )
        require_rows(values, names, MIN_ROWS, "A reproducibility analysis")
        strength = DIRECTIONS[direction](values)
        complete = ~np.isnan(strength).any(axis=1)
        margins, u = margins_of(strength.compress(complete, axis=0), names, "average")
        ranks, n = u, len(u)
        if n < len(values):
            columns = zip(margins, strength.T, strict=True)
            ranks = np.column_stack([margin.rank(column, "average") for margin, column in columns])
        # Ties wider than the ranks' sampling error line up on the diagonal, and pass for signal.
        tied = [((m.counts - 1.0) * m.counts).sum() / n**2 > 0.25 / np.sqrt(n) for m in margins]
        if not any(tied):
            u = np.sort(u, axis=1)
            return cls(ranks, u.take(canonical_order(u, seed), axis=0), ())
        warning = (
            f"Heavy ties in {quoted([name for name, t in zip(names, tied, strict=True) if t])}. "
            "They are spread at random for the fit, and tied rows then get equal rates. Use "
            "unrounded scores if you have them."
        )
        return cls(ranks, _spread(u, seed), (warning,))


def _spread(u: np.ndarray, seed: int) -> np.ndarray:
    """Move each tied cell to a random place in the stretch of ranks that its tie covers."""
    widths = np.empty_like(u)
    for j, column in enumerate(u.T):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        widths[:, j] = (counts[position] - 1) / (len(u) + 1)
    cells = np.sort(u + 1j * widths, axis=1)  # complex numbers sort as pairs
    cells = cells[canonical_order(np.hstack([cells.real, cells.imag]), seed)]
    return cells.real + cells.imag * np.random.default_rng(seed).uniform(-0.5, 0.5, u.shape)
