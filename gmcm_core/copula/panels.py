"""The latent values of a long table, from the quantiles of a few of its cells.

Within a column, y is a smooth function of u. So the sorted column is cut into panels, y is solved
at eight Chebyshev nodes of each, and a polynomial gives the cells between. Panels whose last
coefficients have not died away (the tails, and the gaps between clusters) are solved cell by cell,
so the log-likelihood agrees with solving every cell to about ten digits.

A sum over cells of anything as smooth is likewise a weighted sum over the solved points, which is
how the marginal densities and the implicit gradient are computed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from gmcm_core.copula.quantile import Quantiles
from gmcm_core.copula.strips import STRIP, Checkpoint, Strips

_ORDER = 8
_NODES = chebyshev.chebpts2(_ORDER)  # these include both ends, so no jump can hide beyond them
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, _ORDER - 1))
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))[-2:]
_TOLERANCE = 1e-6  # of the last terms, relative to the panel's rise
_CACHED_CELLS = 2**15


class Points(NamedTuple):
    """Solved points, (strips, STRIP), that stand for all cells in a sum."""

    strips: Strips
    latent: np.ndarray
    counts: np.ndarray  # how many cells each stands for
    pulls: np.ndarray  # its share of the cells' slopes


class Cells:
    """The cells of a short table, each of which is solved."""

    def __init__(self, u: np.ndarray) -> None:
        self._n, self._p = u.shape
        rows = np.arange(self._n + -self._n % STRIP)
        padded = u.T.take(rows, axis=1, mode="clip").reshape(-1, STRIP)
        self._strips = Strips(np.repeat(np.arange(self._p), len(rows) // STRIP), padded)
        self._counts = self.padded(np.ones(u.T.shape))

    def solve(self, quantiles: Quantiles) -> tuple[np.ndarray, np.ndarray]:
        """The latent table (p, n), and what `points` needs of the work."""
        solved = quantiles.of(self._strips)
        return solved.reshape(self._p, -1)[:, : self._n], solved

    def points(self, solved: np.ndarray, slopes: np.ndarray) -> Points:
        return Points(self._strips, solved, self._counts, self.padded(slopes))

    def padded(self, values: np.ndarray) -> np.ndarray:
        """A table (p, n) as strips."""
        padded = np.zeros(self._strips.u.shape)
        padded.reshape(self._p, -1)[:, : self._n] = values
        return padded


class _Solved(NamedTuple):
    at_nodes: np.ndarray  # (panels, _ORDER)
    rough: np.ndarray  # the panels that were solved cell by cell
    strips: Strips  # their cells
    in_strips: np.ndarray


class Panels:
    """The cells of a long table, with the same methods as `Cells`."""

    def __init__(self, u: np.ndarray, checkpoint: Checkpoint | None = None) -> None:
        self._n, self._p = n, p = u.shape
        self._checkpoint = checkpoint or (lambda: None)
        # Longer panels need fewer nodes, but leave more cells in the rough ones.
        size = STRIP * max(1, round(1.3 * np.sqrt(n) / STRIP))
        length = n + -n % (size * STRIP // _ORDER)  # so that each column's nodes fill whole strips
        self._order, self._places = np.empty((2, p, n), dtype=np.intp)
        ordered = np.empty((p, length))
        for j in range(p):
            self._checkpoint()
            column = np.ascontiguousarray(u[:, j])
            self._order[j] = column.argsort()
            self._places[j, self._order[j]] = np.arange(n)
            ordered[j, :n], ordered[j, n:] = column.take(self._order[j]), column.max()
        self._u = ordered.reshape(-1, size)
        self._columns = np.repeat(np.arange(p), length // size)
        self._filled = np.tile(np.clip(n - np.arange(0, length, size), 0, size), p)
        low, width = self._u[:, :1], self._u[:, -1:] - self._u[:, :1]
        self._x = (self._u - low) * (2 / np.maximum(width, 1e-300)) - 1
        nodes = (low + width * (_NODES + 1) / 2).reshape(-1, STRIP)
        self._nodes = Strips(self._columns[:: STRIP // _ORDER], nodes)
        self._counts = self._onto_nodes(np.arange(size) < self._filled[:, None])

    def solve(self, quantiles: Quantiles) -> tuple[np.ndarray, _Solved]:
        at_nodes = quantiles.of(self._nodes).reshape(-1, _ORDER)
        rises, scales = at_nodes - at_nodes[:, :1], quantiles.smallest_scales[self._columns]
        allowed = _TOLERANCE * np.clip(rises[:, -1], 1e-6 * scales, 0.1 * scales)
        rough = np.flatnonzero(np.abs(rises @ _TO_LAST_TERMS.T).sum(axis=1) > allowed)
        columns = np.repeat(self._columns[rough], self._u.shape[1] // STRIP)
        strips = Strips(columns, self._u[rough].reshape(-1, STRIP))
        in_strips = quantiles.of(strips) if len(rough) else strips.u

        powers = (_TO_POWERS @ rises.T)[:, :, None]
        powers[0] += at_nodes[:, :1]
        ordered = np.empty_like(self._x)
        for part in self._parts():
            y, x = ordered[part], self._x[part]
            y[:] = powers[-1, part]
            for power in powers[-2::-1, part]:
                y *= x
                y += power
        ordered[rough] = in_strips.reshape(-1, ordered.shape[1])
        latent = np.empty((self._p, self._n))
        self._permute(ordered.reshape(self._p, -1), self._places, latent)
        return latent, _Solved(at_nodes, rough, strips, in_strips)

    def points(self, solved: _Solved, slopes: np.ndarray) -> Points:
        at_nodes, rough, strips, in_strips = solved
        ordered = np.zeros_like(self._x)
        self._permute(slopes, self._order, ordered.reshape(self._p, -1)[:, : self._n])
        counts, pulls = self._counts.copy(), self._onto_nodes(ordered)
        counts[rough] = pulls[rough] = 0
        filled = np.arange(ordered.shape[1]) < self._filled[rough, None]

        def joined(of_nodes: np.ndarray, of_cells: np.ndarray) -> np.ndarray:
            return np.concatenate([of_nodes, of_cells], axis=None).reshape(-1, STRIP)

        columns = np.concatenate([self._nodes.columns, strips.columns])
        return Points(
            Strips(columns, joined(self._nodes.u, strips.u)),
            joined(at_nodes, in_strips),
            joined(counts, filled),
            joined(pulls, ordered[rough]),
        )

    def _onto_nodes(self, values: np.ndarray) -> np.ndarray:
        """The transpose of interpolation: share out each cell's value among its panel's nodes."""
        sums = np.empty((len(values), _ORDER))
        for part in self._parts():
            terms, x = values[part].astype(np.float64), self._x[part]
            sums[part, 0] = terms.sum(axis=1)
            for degree in range(1, _ORDER):
                sums[part, degree] = np.vecdot(terms, x)
                terms *= x
        return sums @ _TO_POWERS

    def _parts(self) -> Iterator[slice]:
        step = _CACHED_CELLS // self._x.shape[1]
        for start in range(0, len(self._x), step):
            self._checkpoint()
            yield slice(start, start + step)

    def _permute(self, source: np.ndarray, indices: np.ndarray, target: np.ndarray) -> None:
        for values, index, out in zip(source, indices, target, strict=True):
            self._checkpoint()
            values.take(index, out=out, mode="clip")  # the default mode would copy `out`
