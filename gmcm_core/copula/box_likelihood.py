"""The log-likelihood of a table of intervals, and its gradient.

A row of intervals is a box on the latent scale (see `boxes.py`). Box probabilities are expensive,
so they are evaluated one Gaussian at a time, in two passes. The first gives every row's
probability. The second differentiates only the rows for which that Gaussian's responsibility is not
negligible. The same compiled code then serves any number of components.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gmcm_core.copula import boxes
from gmcm_core.copula.blocks import Checkpoint, Chunk, chunks_of, over_blocks, over_chunks, rows_of
from gmcm_core.copula.compiling import compile_ahead, kernel, thorough
from gmcm_core.copula.intervals import Intervals
from gmcm_core.copula.likelihood import Assignments, Evaluation
from gmcm_core.copula.model import STRAY_VARIANCE, Model
from gmcm_core.copula.padding import FEATURE_STEP
from gmcm_core.copula.sides import ByMaps, ByRanks, LatentSides
from gmcm_core.copula.values import Values, fitted_columns

_CHUNK_ROWS = 512
_NO_PART = 1e-9  # rows with a smaller responsibility are left out of a Gaussian's gradient
# With more features of intervals than this, the factor model's cheaper box probability is worth the
# time that it takes to compile.
_FACTORS_PAY = 16
_THREADS_PAY = 200_000  # cells times Gaussians from which threads are used: about 30 ms of work
_OPEN_BELOW, _OPEN_ABOVE, _EXACT = 1, 2, 4  # the bits of a cell's kind


class Gaussian(NamedTuple):
    """One Gaussian for the kernels. Features that are exact in every row are moved to the front."""

    mean: Any  # (p,)
    covariance: Any  # (p, p)
    loadings: Any  # (p, q), if they account for all of the covariance but its diagonal; or None
    points: Any  # a dummy array, whose length tells compiled code how many features are exact


class BoxLikelihood:
    """The `Likelihood` of rows of intervals.

    Identical rows, which are common with rating scales, are evaluated once and weighted by their
    count.
    """

    def __init__(self, intervals: Intervals, check: Checkpoint) -> None:
        cells, self._which, self._counts = intervals.distinct()
        self._check, self._categories, cells = check, cells.categories, cells.without_categories()
        self._ways: list[ByRanks | ByMaps] = []
        if not (fitted_columns(cells) | cells.gaps.all(axis=0)).all():
            self._ways.append(ByRanks(cells, check))
        if isinstance(cells, Values):
            self._ways.append(ByMaps(cells, check))

        low, high = cells.low.T, cells.high.T
        points = (low == high).all(axis=1)
        self._n_points = min(points.sum(), len(points) - 1) // FEATURE_STEP * FEATURE_STEP
        self._features = np.argsort(~points, kind="stable")
        order = np.argsort((high - low)[self._features], axis=0, kind="stable")
        self._order = self._features[order]  # of each row's cells: the narrowest first
        self._places = self._order.argsort(axis=0)
        kinds = _OPEN_BELOW * (low == 0) + _OPEN_ABOVE * (high == 1) + _EXACT * (low == high)
        self._fixed = np.take_along_axis(kinds, self._order, 0), order, order.argsort(axis=0)

    def log_terms(self, model: Model) -> np.ndarray:
        """The log of each cluster's part in each row's likelihood, (K, n)."""
        model = jax.tree.map(np.asarray, model)
        sides = [way.sides(model) for way in self._ways]
        terms = self._log_terms(model, self._gaussians(model), sides, self._cells(sides))
        return _by_cluster(terms, model)[:, self._which]

    def at(self, model: Model) -> Evaluation:
        model = jax.tree.map(np.asarray, model)
        gaussians, sides = self._gaussians(model), [way.sides(model) for way in self._ways]
        cells = self._cells(sides)
        first_rows = [array[:, :1] for array in (*cells, cells[0])]
        compile_ahead(_slopes, gaussians[0], next(chunks_of(*first_rows, size=_CHUNK_ROWS)))
        terms = self._log_terms(model, gaussians, sides, cells)
        log_density = np.logaddexp.reduce(terms, axis=0)
        parts = np.exp(terms - log_density)

        def differentiate(gaussian: Gaussian, part: np.ndarray) -> tuple:
            rows = np.flatnonzero(part >= min(_NO_PART, np.nan_to_num(part).max()))
            arrays = *(array[:, rows] for array in cells), (part * self._counts)[None, rows]
            chunks = chunks_of(*arrays, size=_CHUNK_ROWS)
            by_gaussian, results = over_chunks(_slopes, gaussian, chunks, self._check)
            return jax.tree.map(np.asarray, by_gaussian), rows, rows_of(results, len(rows))

        if not np.isfinite(log_density).all():
            return Evaluation(np.nan, model, lambda: Assignments(np.empty(0), np.empty(0)))
        gradient = jax.tree.map(np.zeros_like, model)
        by_sides = np.zeros((2, *self._order.shape))
        found = self._each(differentiate, gaussians.values(), parts)
        for index, (by_gaussian, rows, slopes) in zip(gaussians, found, strict=True):
            by_sides[:, :, rows] += slopes.reshape(2, -1, len(rows))
            self._add_to(gradient, index, by_gaussian)
        present, weights = list(gaussians), model.marginals.weights[:, 0, 0]
        gradient.marginals.weights[present, 0, 0] = parts @ self._counts / weights[present]
        if self._categories is not None:
            by_level = self._categories.counts(parts * self._counts)
            np.add.at(gradient.level_ratios, np.array(present) % len(model.covariances), by_level)
        for way in sides:
            way.pull_back(
                np.take_along_axis(by_sides, self._places[None], 1), self._counts, gradient
            )

        clusters = _by_cluster(terms, model)
        best = clusters.argmax(axis=0).astype(np.int8), clusters.max(axis=0) - log_density
        return Evaluation(
            float(log_density @ self._counts),
            gradient,
            lambda: Assignments(*(part[self._which] for part in best)),
        )

    def _cells(self, sides: list[LatentSides]) -> tuple[np.ndarray, ...]:
        none = np.zeros(self._order.shape)  # a table of gaps alone has no sides
        ends = sum((way.low for way in sides), none), sum((way.high for way in sides), none)
        return *(np.take_along_axis(end, self._order, axis=0) for end in ends), *self._fixed

    def _log_terms(
        self, model: Model, gaussians: dict[int, Gaussian], sides: list[LatentSides], cells: tuple
    ) -> np.ndarray:
        chunks = list(chunks_of(*cells, size=_CHUNK_ROWS))

        def log_probabilities(gaussian: Gaussian) -> np.ndarray:
            results = over_chunks(_log_probabilities, gaussian, chunks, self._check)[1]
            return rows_of(results, len(self._counts))[0]

        log_weights = np.log(model.marginals.weights[list(gaussians), 0])
        found = np.stack(self._each(log_probabilities, gaussians.values()))
        if self._categories is not None:
            of_levels = self._categories.log_terms(model.level_ratios)
            found = found + of_levels[np.array(list(gaussians)) % len(of_levels)]
        return log_weights + found + sum(way.log_jacobians for way in sides)

    def _each(self, function: Callable, gaussians: Any, *more: Iterable) -> list:
        """Map a function over the Gaussians, on threads if the work is large enough.

        The results keep their order, so sums of them are the same with and without threads.
        """
        if len(gaussians) * self._order.size < _THREADS_PAY:
            return list(map(function, gaussians, *more))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(function, gaussians, *more))

    def _gaussians(self, model: Model) -> dict[int, Gaussian]:
        """The model's Gaussians without the padding, keyed by their index in `model.marginals`."""
        features, loadings, K = self._features, None, len(model.covariances)
        if model.factored:
            used = model.loadings.any(axis=(0, 1)).sum()
            if not used or len(features) - self._n_points > _FACTORS_PAY:
                loadings = model.loadings[:, features, : used + -used % FEATURE_STEP]
        covariances, found = model.covariances[:, features[:, None], features], {}
        for index in np.flatnonzero(model.marginals.weights[:, 0, 0] > 1e-200).tolist():
            k, inflation = index % K, STRAY_VARIANCE if index >= K else 1.0
            found[index] = Gaussian(
                model.marginals.means[index, features, 0],
                inflation * covariances[k],
                None if loadings is None else np.sqrt(inflation) * loadings[k],
                np.zeros(self._n_points if loadings is None else 0),
            )
        return found

    def _add_to(self, gradient: Model, index: int, by_gaussian: Gaussian) -> None:
        """Add one Gaussian's gradient to the model's: the chain rule through `_gaussians`."""
        features, K = self._features, len(gradient.covariances)
        k, inflation = index % K, STRAY_VARIANCE if index >= K else 1.0
        gradient.marginals.means[index, features, 0] += by_gaussian.mean
        gradient.covariances[k, features[:, None], features] += inflation * by_gaussian.covariance
        if by_gaussian.loadings is not None:
            used = by_gaussian.loadings.shape[1]
            gradient.loadings[k, features, :used] += np.sqrt(inflation) * by_gaussian.loadings


def _by_cluster(terms: np.ndarray, model: Model) -> np.ndarray:
    """Log-terms by cluster, (K, n). With fitted marginals, each sums a core and a tail Gaussian."""
    return terms if model.maps is None else np.logaddexp(*np.split(terms, 2))


def _of_block(gaussian: Gaussian, ends: Array, cells: Array) -> Array:
    kinds, *permutations = cells[2:5].astype(jnp.int32)
    sides = boxes.Sides(*ends, *(kinds & bit > 0 for bit in (_OPEN_BELOW, _OPEN_ABOVE, _EXACT)))
    order, (mean, covariance, loadings, points) = boxes.Order(*permutations), gaussian
    if loadings is None:
        return boxes.log_probability_beside_points(sides, order, mean, covariance, len(points))
    return boxes.log_factor_box_probability(sides, order, mean, covariance.diagonal(), loadings)


@kernel
@thorough
def _log_probabilities(gaussian: Gaussian, chunk: Chunk) -> tuple:
    return over_blocks(lambda cells, _: ((), _of_block(gaussian, cells[:2], cells)[None]), chunk)


@kernel
@thorough
def _slopes(gaussian: Gaussian, chunk: Chunk) -> tuple:
    """Gradients of the rows' weighted log-probabilities.

    Returns the gradient with respect to the Gaussian, summed over the rows, and each row's gradient
    with respect to its box's lower and upper sides, (2p, rows).
    """

    def block(cells: Array, filled: Array) -> tuple:
        def total(gaussian: Gaussian, ends: Array) -> Array:
            return (filled * cells[5, 0] * _of_block(gaussian, ends, cells)).sum()

        by_gaussian, by_ends = jax.grad(total, argnums=(0, 1))(gaussian, cells[:2])
        return by_gaussian, by_ends.reshape(-1, len(filled))

    return over_blocks(block, chunk)
