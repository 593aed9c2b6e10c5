"""A wide table as a few principal components of its columns' normal scores."""

from dataclasses import dataclass

import numpy as np

from gmcm_core.copula.margin import Margin
from gmcm_core.measurement.weights import means

_DECIMALS = 8  # so that a row has the same components whichever rows come with it
_LEAST_PRESENT = 0.25  # of a component's weight; making up for more gaps would amplify noise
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
        """From normal scores (n, p), with NaN for a gap. docs/method.md gives the reasons."""
        from scipy.fft import dct

        centred = np.nan_to_num(scores - np.nanmean(scores, axis=0))
        if row_weights is not None:
            centred = np.nan_to_num(scores - means(scores, row_weights))
            centred *= np.sqrt(row_weights / row_weights.mean())[:, None]
        lengths = np.maximum(np.linalg.norm(centred, axis=0), np.finfo(float).eps)
        weights = _closest_correlations(centred / lengths) * np.sqrt(len(scores)) / lengths
        axes = _principal_axes(centred * weights, count)
        if not for_ranks:  # a fitted marginal sees a gap along one axis best as it is
            return cls(margins, weights[:, None] * axes)
        # Ranking a component closes any gap that lies along it alone. Turned by the cosine
        # transform, every principal axis has a part in every component.
        return cls(margins, dct(weights[:, None] * axes, type=4, norm="ortho", axis=1))

    @property
    def names(self) -> list[str]:
        return [f"component {j + 1}" for j in range(self.loadings.shape[1])]

    def components(self, scores: np.ndarray) -> np.ndarray:
        """(n, q). A row with gaps is scaled up for the weight it lacks; an empty one is NaN."""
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
