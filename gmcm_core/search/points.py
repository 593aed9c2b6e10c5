"""The first rows of a table as plain points, from which starts are made and screened."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.categories import Categories
from gmcm_core.copula.intervals import Intervals, Ranks, midpoints, ordered_columns
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.values import Summary, Values
from gmcm_core.fitting.parameters import Start
from gmcm_core.search.imputation import imputed

# The bends that the screening chooses among. The exact fit then frees them.
BENDS = np.array([1e-3, -1, 1, -2, 2, -3.5, 3, -6, 4, 5.5, 7, 9, 12, 16])


@dataclass(frozen=True, eq=False)
class Points:
    """Rows without intervals or gaps. `u` has the p ordered columns; categories are kept apart."""

    u: np.ndarray  # (n, p) scaled ranks, with a draw from each interval
    positions: np.ndarray | None = None  # (n, p), for the columns with fitted marginals
    summary: Summary | None = None
    categories: Categories | None = None
    weights: np.ndarray | None = None  # (n,), with a mean of 1

    @classmethod
    def of(cls, cells: Ranks, summary: Summary | None, seed: int | None) -> "Points":
        """Replace each interval by a draw from `imputed`, or by its midpoint if `seed` is None."""
        if not isinstance(cells, Intervals):
            return cls(cells)
        if cells.categories is not None or cells.weights is not None:
            ordered, weights = ordered_columns(cells), cells.weights
            summary = summary and Summary(*(part[ordered] for part in summary))
            points = cls.of(cells.columns(ordered), summary, seed)
            weights = None if weights is None else weights / weights.mean()
            return replace(points, categories=cells.categories, weights=weights)
        wide = (cells.low < cells.high).any()
        u = imputed(cells, seed) if seed is not None and wide else midpoints(cells)
        if not isinstance(cells, Values):
            return cls(u)
        assert summary is not None
        positions, shares = (
            cells.positions.copy(),
            np.linspace(0, 1, 2 * summary.quantiles.shape[1] + 1)[1::2],
        )
        for j in np.flatnonzero(cells.gaps.any(axis=0) & cells.fitted):
            rows = cells.gaps[:, j]
            positions[rows, j] = np.interp(u[rows, j], shares, summary.quantiles[j])
        return cls(u, positions, summary)

    def first(self, n: int) -> "Points":
        parts = {name: getattr(self, name) for name in ("u", "positions", "categories", "weights")}
        return replace(self, **{name: part[:n] for name, part in parts.items() if part is not None})

    def weighted(self, rows: np.ndarray) -> np.ndarray:
        """An array (..., n), times how much each row counts."""
        return rows if self.weights is None else rows * self.weights

    def completed(self, start: Start, members: np.ndarray) -> Start:
        """Extend a start for the ordered columns to the categories, given responsibilities (K, n).

        Each category gets an independent standard normal axis, and each cluster its shares of
        levels.
        """
        if self.categories is None:
            return start
        (weights, means, covariances), features = start.components, set(self.categories.columns)
        places = np.eye(means.shape[1] + len(features))
        rest, places = (
            np.diag(places[list(features)].sum(axis=0)),
            np.delete(places, list(features), 0),
        )
        return Start(
            Components(weights, means @ places, places.T @ covariances @ places + rest),
            None if start.bends is None else start.bends @ places,
            None if start.loadings is None else places.T @ start.loadings,
            self.categories.estimate(self.weighted(members)),
        )

    @cached_property
    def scores(self) -> np.ndarray:
        """Normal scores, (n, p)."""
        return ndtri(self.u)

    @cached_property
    def latent(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows under each bend, (bends, p, n), and the sums of their log-Jacobians, (bends, p).

        A column on ranks has its normal scores.
        """
        if self.summary is None or self.positions is None:
            return self.scores.T[None].copy(), np.zeros((1, self.u.shape[1]))
        fitted, positions = self.summary.fitted, np.ascontiguousarray(self.positions.T)
        found = [self.summary.maps(bend * fitted).apply(positions) for bend in BENDS]
        latent, log_jacobians = map(np.stack, zip(*found, strict=True))
        return latent + (1 - fitted[:, None]) * self.scores.T, self.weighted(log_jacobians).sum(
            axis=2
        )

    @cached_property
    def squares(self) -> np.ndarray:
        return self.latent[0] ** 2

    @cached_property
    def floors(self) -> np.ndarray:
        return np.zeros(self.u.shape[1]) if self.summary is None else self.summary.floors

    def best_bends(self, responsibilities: np.ndarray, shared: bool) -> np.ndarray:
        """Each column's best index into BENDS, (runs, p), given responsibilities (runs, K, n).

        A column is judged alone, by its normal likelihood within the clusters and the bend's prior.
        `shared` says that the clusters have one variance.
        """
        (count, p, n), (runs, K, _) = self.latent[0].shape, responsibilities.shape
        if count == 1:
            return np.zeros((runs, p), dtype=np.intp)
        shares = self.weighted(responsibilities).reshape(-1, n)
        sizes = shares.sum(axis=1, keepdims=True) + 1e-9
        sums, squares = (shares @ y.reshape(-1, n).T for y in (self.latent[0], self.squares))
        scatters = np.maximum(squares - sums**2 / sizes, 0).reshape(runs, K, count, p)
        sizes, variances = sizes.reshape(runs, K, 1, 1), scatters.sum(axis=1, keepdims=True) / n
        if not shared:
            variances = (scatters + variances) / (sizes + 1)
        fits = self.latent[1] - (sizes * np.log(variances + self.floors + 1e-12)).sum(axis=1) / 2
        return (fits - np.hypot(1, BENDS)[:, None]).argmax(axis=1)

    def at(self, bends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The latent rows (runs, p, n) for places in BENDS (runs, p), and the log-Jacobians."""
        latent, log_jacobians = self.latent
        if len(latent) == 1:
            return latent, np.zeros(1)
        columns = np.arange(bends.shape[1])
        return latent[bends, columns], log_jacobians[bends, columns].sum(axis=1)
