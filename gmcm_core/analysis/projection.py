"""Linear projections of the latent space onto a plane, which unlike t-SNE are instant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from gmcm_core.analysis.views import View

PROJECTIONS = {"separating": "Best separation", "principal": "Principal components"}

_RIDGE = 1e-3  # of a feature's variance, so that a flat cluster does not decide the view
_MARGIN = 0.05
_LEAST_SEPARATION = 0.01  # variance between clusters, as a share of that within them


@dataclass(frozen=True, eq=False)
class Projection:
    xy: np.ndarray  # (n, 2); NaN for a row with no cluster
    titles: tuple[str, str]

    @classmethod
    def of(cls, view: View, kind: str = "separating") -> "Projection":
        """Project onto Fisher's discriminants ("separating") or the "principal" components.

        Each axis is named after the feature that it correlates with most, and rises with it.
        """
        placed = view.labels >= 0
        labels, latent = view.labels[placed], view.plotted["latent"][placed]
        z = np.where(np.isnan(latent), view.probabilities[placed] @ view.shapes.means, latent)
        return cls._of(z, placed, view.features, [labels] if kind == "separating" else [])

    @classmethod
    def shared(
        cls,
        ranks: np.ndarray,
        features: Sequence[str],
        labelings: Sequence[np.ndarray],
        kind: str = "separating",
    ) -> "Projection":
        """A projection that favours none of several clusterings of the same scaled ranks, (n, p).

        Each fit has its own latent scale, so the normal scores are projected instead. The
        directions are Fisher's discriminants, for the scatter matrices averaged over the
        clusterings.
        """
        placed = ~np.isnan(ranks).all(axis=1)
        own = [labels[placed] for labels in labelings] if kind == "separating" else []
        return cls._of(np.nan_to_num(ndtri(ranks[placed])), placed, features, own)

    @classmethod
    def _of(
        cls, z: np.ndarray, placed: np.ndarray, features: Sequence[str], labelings: list[np.ndarray]
    ) -> "Projection":
        spread = z.std(axis=0)
        z = (z - z.mean(axis=0)) / np.where(spread > 0, spread, 1)
        axes = _completed(z, _discriminants(z, labelings) if labelings else np.empty((len(z), 0)))
        following = z.T @ axes
        closest = np.abs(following).argmax(axis=0)
        xy = np.full((len(placed), 2), np.nan)
        xy[placed] = axes * np.where(following[closest, [0, 1]] < 0, -1, 1)
        word = "Direction" if labelings else "Component"
        return cls(xy, _titles(word, [features[j] for j in closest]))

    @property
    def extent(self) -> list[list[float]]:
        """The range of each axis, for maps that must share it whatever they draw."""
        low, high = np.nanmin(self.xy, axis=0), np.nanmax(self.xy, axis=0)
        return np.column_stack(
            [low - _MARGIN * (high - low), high + _MARGIN * (high - low)]
        ).tolist()


def _titles(word: str, features: Sequence[str]) -> tuple[str, str]:
    return f"{word} 1, most like {features[0]}", f"{word} 2, most like {features[1]}"


def _discriminants(z: np.ndarray, labelings: list[np.ndarray]) -> np.ndarray:
    """The rows on up to two of Fisher's directions, in standard deviations within a cluster."""
    between = np.zeros((z.shape[1], z.shape[1]))
    for labels in labelings:
        _, own, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        means = np.stack([z[own == k].mean(axis=0) for k in range(len(sizes))])
        between += (means.T * sizes) @ means / len(z) / len(labelings)
    within = z.T @ z / len(z) - between + _RIDGE * np.eye(z.shape[1])
    ratios, directions = eigh(between, within)
    return z @ directions[:, ratios > _LEAST_SEPARATION][:, ::-1][:, :2]


def _completed(z: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Fill `axes` (n, 0 to 2) up to two columns, with principal components of the residuals."""
    if axes.shape[1]:
        z = z - axes @ np.linalg.lstsq(axes, z, rcond=None)[0]
    wide = z.shape[1] > len(z)  # so that the columns' own matrix would be the larger
    components = np.linalg.svd(z, False)[2].T if wide else np.linalg.eigh(z.T @ z)[1][:, ::-1]
    return np.column_stack([axes, z @ components[:, : 2 - axes.shape[1]]])
