"""Takes cells to the bounds (sides) of their boxes on the latent scale: by ranks, or by maps.

`ByRanks` and `ByMaps` each give the sides in their own columns and 0 in the others, so their
results can be added. Each also gives a `pull_back`, which applies the chain rule from the sides to
the model.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import (
    CHUNK_ROWS,
    Checkpoint,
    Chunk,
    chunks_of,
    over_blocks,
    over_chunks,
    rows_of,
)
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.intervals import Intervals
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.model import Model
from gmcm_core.copula.padding import FEATURE_STEP
from gmcm_core.copula.quantile import (
    Marginals,
    as_quantile,
    marginal_log_density,
    quantile,
    tabulate,
)
from gmcm_core.copula.values import Values, fitted_columns

# With at most this many distinct ends in a column, as ratings have, chunks are only this long.
_FEW_ENDS = 16


class LatentSides(NamedTuple):
    low: np.ndarray  # (p, n); an open side is 0
    high: np.ndarray
    log_jacobians: np.ndarray  # (n,)
    # Takes the derivatives (2, p, n) in `low` and `high`, the rows' counts, and the model's
    # gradient, to which it adds in place.
    pull_back: Callable[[np.ndarray, np.ndarray, Model], None]


class ByRanks:
    """Sides are the mixture's quantiles. Each distinct end of a column is solved once."""

    def __init__(self, cells: Intervals, check: Checkpoint) -> None:
        self._columns = np.flatnonzero(~fitted_columns(cells) & ~cells.gaps.all(axis=0))
        self._shape, self._check = cells.low.T.shape, check
        low, high = cells.low.T[self._columns], cells.high.T[self._columns]
        ends, self._exact = np.hstack([low, high]), low == high
        self._log_widths = np.log(np.where(self._exact, 1, high - low)).sum(axis=0)
        self._inner = (ends > 0) & (ends < 1)
        found = [np.unique(u, return_inverse=True) for u in np.where(self._inner, ends, 0.5)]
        count, most = len(found) + -len(found) % FEATURE_STEP, max(len(u) for u, _ in found)
        self._u, self._size = (
            np.full((count, most), 0.5),
            _FEW_ENDS if most <= _FEW_ENDS else CHUNK_ROWS,
        )
        for row, (u, _) in zip(self._u, found, strict=False):
            row[: len(u)] = u
        self._places = np.stack([j * most + places for j, (_, places) in enumerate(found)])

    def sides(self, model: Model) -> LatentSides:
        (weights, means, scales), u, n = model.marginals, self._u, self._shape[1]
        padded = np.resize(self._columns, len(u))
        marginals = Marginals(weights, means[:, padded], scales[:, padded])
        results = over_chunks(quantiles, marginals, chunks_of(u, size=self._size), self._check)[1]
        roots, log_densities = np.split(rows_of(results, u.shape[1]), 2)
        ends = np.zeros((self._shape[0], 2 * n))
        ends[self._columns] = roots.take(self._places) * self._inner
        at_points = (log_densities.take(self._places[:, :n]) * self._exact).sum(axis=0)

        def pull_back(slopes: np.ndarray, counts: np.ndarray, gradient: Model) -> None:
            by_root = self._summed(
                self._places, np.hstack([*slopes[:, self._columns]]) * self._inner
            )
            points = self._summed(self._places[:, :n], self._exact * counts)
            chunks = chunks_of(u, roots, points, by_root, size=self._size)
            (_, found), _ = over_chunks(rank_term, marginals, chunks, self._check)
            gradient.marginals.weights[:] += np.asarray(found.weights)
            for total, part in zip(gradient.marginals[1:], found[1:], strict=True):
                total[:, self._columns] += np.asarray(part)[:, : len(self._columns)]

        return LatentSides(ends[:, :n], ends[:, n:], -at_points - self._log_widths, pull_back)

    def _summed(self, places: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(places.ravel(), values.ravel(), self._u.size).reshape(self._u.shape)


class ByMaps:
    """A value is a point, so both its sides are its image under its column's map."""

    def __init__(self, cells: Values, check: Checkpoint) -> None:
        self._positions, self._check = np.ascontiguousarray(cells.positions.T), check
        self._present = ~cells.gaps.T

    def sides(self, model: Model) -> LatentSides:
        maps = jax.tree.map(np.asarray, model.maps)
        latent, log_jacobians = (part * self._present for part in maps.apply(self._positions))

        def pull_back(slopes: np.ndarray, counts: np.ndarray, gradient: Model) -> None:
            present = self._present
            chunks = chunks_of(self._positions, present * counts, present * slopes.sum(axis=0))
            found, _ = over_chunks(_map_term, maps, chunks, self._check)
            for total, part in zip(gradient.maps or (), found, strict=True):
                total += np.asarray(part)

        return LatentSides(latent, latent, log_jacobians.sum(axis=0), pull_back)


@kernel
def quantiles(marginals: Marginals, chunk: Chunk) -> tuple:
    """For each row, the quantiles y of its p cells and then log ψ(y): (2p, rows)."""
    table = tabulate(marginals, coarse=chunk.cells.shape[2] == _FEW_ENDS)

    def block(cells: Array, _: Array) -> tuple:
        roots = quantile(cells[0], marginals, table)
        return (), jnp.vstack([roots, marginal_log_density(roots, marginals)])

    return over_blocks(block, chunk)


@kernel
def rank_term(marginals: Marginals, chunk: Chunk) -> tuple:
    """The copula's marginal term, -Σ count log ψ(y), and a gradient in the marginals.

    The chunk holds u, its quantiles y, the counts, and `slopes`: the derivatives in y of the rest
    of the log-likelihood. The gradient is that of the marginal term plus, by the chain rule through
    y, that of the rest.
    """

    def block(cells: Array, filled: Array) -> tuple:
        u, roots, counts, slopes = cells

        def terms(marginals: Marginals) -> tuple[Array, Array]:
            latent = as_quantile(roots, u, marginals)
            value = -(filled * counts * marginal_log_density(latent, marginals)).sum()
            return value + (filled * slopes * latent).sum(), value

        gradient, value = jax.grad(terms, has_aux=True)(marginals)
        return (value, gradient), filled[None]

    return over_blocks(block, chunk)


@kernel
def _map_term(maps: Maps, chunk: Chunk) -> tuple:
    """As `rank_term`, for maps: the gradient of Σ count log T', plus the chain rule through y."""

    def block(cells: Array, filled: Array) -> tuple:
        positions, counts, slopes = cells

        def terms(maps: Maps) -> Array:
            latent, log_jacobians = maps.apply(positions, jnp)
            return (filled * (counts * log_jacobians + slopes * latent)).sum()

        return jax.grad(terms)(maps), filled[None]

    return over_blocks(block, chunk)
