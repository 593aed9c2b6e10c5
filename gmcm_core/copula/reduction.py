"""Reduces a wide table to a few principal components.

1. Each cell becomes the normal score of its rank, so that units and skew do not matter.
2. Each column is standardised, and weighted by its largest absolute correlation with another.
   Columns that tell clusters apart are correlated through the clusters, and noise is not.
3. The leading principal components are taken, and for a fit on ranks they are rotated.

The likelihood is then that of the components. `python -m benchmarks.wide` compares these steps with
simpler ones.
"""

from dataclasses import dataclass

import numpy as np

from gmcm_core.copula.margin import Margin
from gmcm_core.measurement.weights import means

_DECIMALS = 8  # rounding gives a row the same components, whichever rows it is computed with
# A row with gaps is scaled up at most fourfold, since more would amplify its noise.
_LEAST_PRESENT = 0.25
_BLOCK = 500  # columns whose correlations are held at once


@dataclass(frozen=True, eq=False)
class Reduction:
    margins: tuple[Margin, ...]  # of the table's own columns
    loadings: np.ndarray  # (p, q), from normal scores to components

    @classmethod
    def of(
        cls,
        margins: tuple[Margin, ...],
        scores: np.ndarray,
        count: int,
        for_ranks: bool,
        row_weights: np.ndarray | None = None,
    ) -> "Reduction":
        """Find `count` components of normal scores (n, p), which have NaN for a gap."""
        from scipy.fft import dct

        centred = np.nan_to_num(scores - np.nanmean(scores, axis=0))
        if row_weights is not None:
            centred = np.nan_to_num(scores - means(scores, row_weights))
            centred *= np.sqrt(row_weights / row_weights.mean())[:, None]
        lengths = np.maximum(np.linalg.norm(centred, axis=0), np.finfo(float).eps)
        weights = _closest_correlations(centred / lengths) * np.sqrt(len(scores)) / lengths
        axes = _principal_axes(centred * weights, count)
        if not for_ranks:  # fitted marginals see a valley along a single axis, so need no rotation
            return cls(margins, weights[:, None] * axes)
        # Two clusters often differ along the first component alone, and ranking it would close the
        # valley between them. The orthogonal cosine transform rotates every principal axis into
        # every component, and changes no distance between rows.
        return cls(margins, dct(weights[:, None] * axes, type=4, norm="ortho", axis=1))

    @property
    def names(self) -> list[str]:
        return [f"component {j + 1}" for j in range(self.loadings.shape[1])]

    def components(self, scores: np.ndarray) -> np.ndarray:
        """The components (n, q) of normal scores (n, p). A row with no values gives NaN.

        A gap counts as a score of 0, and the row is divided by the share of the squared loadings
        that its other cells hold.
        """
        present, weights = ~np.isnan(scores), (self.loadings**2).sum(axis=1)
        share = present @ weights / weights.sum()
        values = np.nan_to_num(scores) @ self.loadings / np.maximum(share, _LEAST_PRESENT)[:, None]
        return np.where(present.any(axis=1, keepdims=True), values.round(_DECIMALS), np.nan)


def _closest_correlations(unit: np.ndarray) -> np.ndarray:
    """Each column's largest absolute correlation with another, from columns of length 1."""
    largest = []
    for start in range(0, unit.shape[1], _BLOCK):
        sizes = np.abs(unit[:, start : start + _BLOCK].T @ unit)
        np.fill_diagonal(sizes[:, start:], 0)
        largest.append(sizes.max(axis=1))
    return np.concatenate(largest)


def _principal_axes(table: np.ndarray, count: int) -> np.ndarray:
    """(p, count), each with its largest loading positive, whatever the order of the rows."""
    axes = np.linalg.svd(table, full_matrices=False)[2][:count].T
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(count)])
