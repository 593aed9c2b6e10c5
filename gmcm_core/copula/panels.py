"""The likelihood of a long table, from the quantiles of a few of its cells.

Within a column, y is a smooth function of u. So the sorted column is cut into panels, y is solved
at eight Chebyshev nodes of each, and a polynomial gives the cells between. Panels whose last
coefficients have not died away (the tails, and the gaps between clusters) are solved cell by cell,
so the log-likelihood agrees with the plain one to about ten digits. A sum over the cells of
anything as smooth, such as log ψ, is likewise a weighted sum over the solved points.

JAX differentiates the joint and the marginal term. The only derivative written here is that of the
interpolation, which is linear. `python -m benchmarks.speed --only panels` measures what it saves.
"""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import chebyshev, polynomial

from gmcm_core.copula.blocks import (
    LONG_BLOCK_ROWS,
    Checkpoint,
    Chunk,
    chunks_of,
    over_blocks,
    over_chunks,
    rows_of,
)
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.density import solve
from gmcm_core.copula.likelihood import Assignments, Evaluation, sum_over_rows
from gmcm_core.copula.model import Model, joint_log_terms
from gmcm_core.copula.quantile import Marginals
from gmcm_core.copula.sides import rank_term

_ORDER = 8  # nodes in a panel, and terms of its polynomial
_NODES = chebyshev.chebpts2(_ORDER)  # these include both ends, so no jump can hide beyond them
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, _ORDER - 1))
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))[-2:]
_TOLERANCE = 1e-6  # for the last two Chebyshev coefficients, relative to y's range in the panel
_CACHED_CELLS = 2**15  # cells that are interpolated at a time, so that they stay in the cache


class PanelLikelihood:
    """The `Likelihood` of scaled ranks (n, p), with most quantiles interpolated.

    Arrays over the sorted cells have the shape (p, panels, cells in a panel).
    """

    def __init__(self, u: np.ndarray, check: Checkpoint) -> None:
        (n, p), self._check = u.shape, check
        self._n_rows = n
        size = round(np.sqrt(n))  # longer panels need fewer nodes, but cost more where they fail
        self._order, self._places = np.empty((2, p, n), dtype=np.intp)
        ordered = np.empty((p, n + -n % size))
        for j in range(p):
            check()
            column = np.ascontiguousarray(u[:, j])
            self._order[j] = column.argsort()
            self._places[j, self._order[j]] = np.arange(n)
            ordered[j, :n], ordered[j, n:] = column.take(self._order[j]), column.max()
        self._u = ordered.reshape(p, -1, size)
        self._filled = (np.arange(ordered.shape[1]) < n).reshape(-1, size)
        low, width = self._u[..., :1], self._u[..., -1:] - self._u[..., :1]
        self._x = (self._u - low) * (2 / np.maximum(width, np.finfo(float).tiny * 2)) - 1
        self._nodes = low + width * (_NODES + 1) / 2
        self._counts = self._onto_nodes(np.broadcast_to(self._filled, self._u.shape))

    def at(self, model: Model) -> Evaluation:
        n, p, check = self._n_rows, len(self._u), self._check
        at_nodes = self._solve(self._nodes, model.marginals)
        by_cell = np.arange(p)[:, None], _unconverged(at_nodes, model.marginals)
        ordered = self._interpolate(at_nodes)
        ordered[by_cell] = at_cells = self._solve(self._u[by_cell], model.marginals)
        latent = np.empty((p, n))
        self._permute(ordered.reshape(p, -1), self._places, latent)

        (joint, gradient), results = over_chunks(_joint_term, model, chunks_of(latent), check)
        rows = rows_of(results, n)
        assignments = Assignments(rows[0].astype(np.int8), rows[1].copy())

        slopes = ordered.reshape(p, -1)
        slopes[:, n:] = 0
        self._permute(rows[2:], self._order, slopes[:, :n])
        node_counts, node_slopes = self._counts.copy(), self._onto_nodes(ordered)
        node_counts[by_cell] = node_slopes[by_cell] = 0
        points = (
            np.hstack([of_nodes.reshape(p, -1), of_cells.reshape(p, -1)])
            for of_nodes, of_cells in (
                (self._nodes, self._u[by_cell]),
                (at_nodes, at_cells),
                (node_counts, self._filled[by_cell[1]]),
                (node_slopes, ordered[by_cell]),
            )
        )
        (marginal, rest), _ = over_chunks(rank_term, model.marginals, chunks_of(*points), check)
        value = np.asarray(joint) + np.asarray(marginal)
        return Evaluation(value, gradient._replace(marginals=rest), lambda: assignments)

    def _solve(self, u: np.ndarray, marginals: Marginals) -> np.ndarray:
        return solve(u.reshape(len(u), -1), marginals, self._check).reshape(u.shape)

    def _interpolate(self, at_nodes: np.ndarray) -> np.ndarray:
        at_nodes = at_nodes.reshape(-1, _ORDER)
        powers = (_TO_POWERS @ (at_nodes - at_nodes[:, :1]).T)[:, :, None]
        powers[0] += at_nodes[:, :1]
        values = np.empty((len(at_nodes), self._x.shape[2]))
        for part, x in self._parts():
            y = values[part]
            y[:] = powers[-1, part]
            for power in powers[-2::-1, part]:
                y *= x
                y += power
        return values.reshape(self._x.shape)

    def _onto_nodes(self, values: np.ndarray) -> np.ndarray:
        """The transpose of interpolation: share out each cell's value among its panel's nodes."""
        values = values.reshape(-1, values.shape[2])
        sums = np.empty((len(values), _ORDER))
        for part, x in self._parts():
            terms = values[part].astype(np.float64)
            sums[part, 0] = terms.sum(axis=1)
            for degree in range(1, _ORDER):
                sums[part, degree] = np.vecdot(terms, x)
                terms *= x
        return (sums @ _TO_POWERS).reshape(self._nodes.shape)

    def _parts(self) -> Iterator[tuple[slice, np.ndarray]]:
        """As many panels at a time as stay in the cache, with their cells' places in [-1, 1]."""
        x = self._x.reshape(-1, self._x.shape[2])
        step = _CACHED_CELLS // x.shape[1]
        for start in range(0, len(x), step):
            self._check()
            yield slice(start, start + step), x[start : start + step]

    def _permute(self, source: np.ndarray, indices: np.ndarray, target: np.ndarray) -> None:
        for values, index, out in zip(source, indices, target, strict=True):
            self._check()
            values.take(index, out=out, mode="clip")  # the default mode would copy `out`


def _unconverged(at_nodes: np.ndarray, marginals: Marginals) -> np.ndarray:
    """The panels to solve cell by cell: in each column, as many as the worst column needs."""
    rises, scales = at_nodes - at_nodes[..., :1], np.asarray(marginals.scales).min(axis=0)
    # The tolerance is relative to y's range in the panel, within limits: a panel between two
    # clusters has a huge range, and one of tied cells has none.
    allowed = _TOLERANCE * np.clip(rises[..., -1], 1e-6 * scales, 0.1 * scales)
    error = np.abs(rises @ _TO_LAST_TERMS.T).sum(axis=2) / allowed
    return np.argsort(-error, axis=1)[:, : (error > 1).sum(axis=1).max(initial=1)]


@kernel
def _joint_term(model: Model, chunk: Chunk) -> tuple:
    """The sum of the mixture's joint log-density over latent rows, and its gradient in the model.

    The per-row results, (2 + p, rows), are the `Assignments` and the derivative in each cell.
    """

    def block(cells: Array, filled: Array) -> tuple:
        def term(model: Model, latent: Array) -> tuple[Array, Array]:
            return sum_over_rows(joint_log_terms(latent, model), filled)

        differentiated = jax.value_and_grad(term, argnums=(0, 1), has_aux=True)
        (value, assignments), (gradient, slopes) = differentiated(model, cells[0])
        return (value, gradient), jnp.vstack([assignments, slopes])

    return over_blocks(block, chunk, LONG_BLOCK_ROWS)
