"""The partitions that `init="auto"` begins from. Each kind finds groups that the others miss."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import ward

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.search.points import Points
from gmcm_core.search.starts.kmeans import kmeans
from gmcm_core.search.starts.ward import cut

_RIDGE = 1e-3  # added to variances, which are about 1, before they are divided by
_TRIES = 3
_LEVEL_AXES = 2, 5  # how many axes of multiple correspondence analysis to try; later ones are noisy


class _Space(NamedTuple):
    rows: np.ndarray  # (n, dimensions)
    whitened: bool = False  # fully, so that its covariance is the identity


@dataclass(frozen=True, eq=False)
class SeveralStarts:
    """Makes the starts for any K, caching the transformed rows and Ward's trees between calls."""

    points: Points
    seed: int

    @one_blas_thread()
    def partitions(self, K: int, check: Checkpoint) -> dict[str, np.ndarray]:
        """Each start's labels (n,), by its name. A partition that repeats another is left out."""
        n, rng = len(self.points.u), np.random.default_rng([self.seed, K])
        if K == 1:
            return {"one group": np.zeros(n, dtype=np.intp)}
        found = {}
        for name, space in self._spaces.items():
            check()
            found[f"k-means on {name}"] = kmeans(space.rows, K, rng, _TRIES)
        found |= {f"Ward's linkage on {name}": cut(tree, K) for name, tree in self._trees.items()}
        if self.points.summary is not None:
            found["cuts of single features"] = _cuts(self._spaces["values"].rows, K)
        kept: dict[str, np.ndarray] = {}
        for name, labels in found.items():
            if all(len(np.unique(labels * K + other)) > K for other in kept.values()):
                kept[name] = labels
        return kept

    @cached_property
    def _spaces(self) -> dict[str, _Space]:
        """The versions of the rows that are clustered, by name.

        Normal scores, and with fitted marginals the values, each come plain, whitened and
        half-whitened. Whitening reveals groups that a strong common factor hides.
        """
        plain = {"ranks": self.points.scores} if self.points.u.shape[1] else {}
        if self.points.summary is not None:
            values = self.points.latent[0][0].T
            plain = {
                "values": (values - values.mean(axis=0)) / (values.std(axis=0) + _RIDGE)
            } | plain
        spaces = {}
        for name, rows in plain.items():
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(rows.T)))
            turned, variances = rows @ axes, np.maximum(variances, 0) + _RIDGE
            spaces[name] = _Space(rows)
            spaces[f"partly decorrelated {name}"] = _Space(turned / variances**0.25)
            spaces[f"decorrelated {name}"] = _Space(turned / variances**0.5, whitened=True)
        if self.points.categories is not None:
            levels = self.points.categories.scores()
            axes = np.linalg.eigh(levels.T @ levels)[1]
            spaces["levels"] = _Space(levels)
            for count in _LEVEL_AXES:
                rows = np.hstack([self.points.scores, levels @ axes[:, -count:]])
                spaces[f"the levels' {count} main axes"] = _Space(rows)
        return spaces

    @cached_property
    def _trees(self) -> dict[str, np.ndarray]:
        trees = {}
        for name, space in self._spaces.items():
            if not space.whitened or self.points.summary is None:
                trees[name] = ward(space.rows)
        return trees


def _cuts(rows: np.ndarray, K: int) -> np.ndarray:
    """Cut K - 1 times, each time where one feature parts a group most cleanly (Otsu, 1979).

    This finds groups that differ in one feature among many, which distances over all would miss.
    """
    labels, offers = np.zeros(len(rows), dtype=np.intp), [_best_cut(rows)]
    for new in range(1, K):
        old = int(np.argmax([gain for gain, _, _ in offers]))
        _, feature, limit = offers[old]
        labels[(labels == old) & (rows[:, feature] > limit)] = new
        offers[old] = _best_cut(rows[labels == old])
        offers.append(_best_cut(rows[labels == new]))
    return labels


def _best_cut(rows: np.ndarray) -> tuple[float, int, float]:
    """The best split of some rows at a threshold of one feature: (gain, feature, threshold).

    The gain is in log-likelihood, of two normals with a common variance over one normal.
    """
    if (n := len(rows)) < 2:
        return -np.inf, 0, np.inf
    ordered, shares = np.sort(rows, axis=0), np.arange(1, n)[:, None] / n
    sums = np.cumsum(ordered - ordered.mean(axis=0), axis=0)[:-1] / n
    between = sums**2 / (shares * (1 - shares)) / (ordered.var(axis=0) + _RIDGE)
    entropy = -shares * np.log(shares) - (1 - shares) * np.log1p(-shares)
    gains = np.where(ordered[1:] > ordered[:-1], -np.log1p(-between) / 2 - entropy, -np.inf)
    place, feature = np.unravel_index(gains.argmax(), gains.shape)
    return n * gains[place, feature], int(feature), ordered[place, feature]
