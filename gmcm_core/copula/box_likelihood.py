"""The log-likelihood of a table of intervals, and its gradient."""

import os

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import Checkpoint, Chunk, chunks_of, over_blocks, over_chunks
from gmcm_core.copula.boxes import box_log_terms
from gmcm_core.copula.compiling import kernel, on_device
from gmcm_core.copula.intervals import Intervals
from gmcm_core.copula.likelihood import Assignments, Evaluation, Likelihood, sum_over_rows
from gmcm_core.copula.model import Model


def box_arrays(intervals: Intervals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arguments of `box_log_terms`, each (p, n)."""
    order = np.argsort(intervals.high - intervals.low, axis=1, kind="stable")
    return intervals.low.T, intervals.high.T, order.T


class BoxLikelihood:
    """Equal rows, which rating scales are full of, are evaluated once and counted."""

    def __init__(self, intervals: Intervals, check: Checkpoint) -> None:
        distinct, self._which, counts = intervals.distinct()
        self._n_distinct, self._check = len(distinct), check
        arrays = *box_arrays(distinct), counts[None]
        self._chunks = [on_device(chunk) for chunk in chunks_of(*arrays)]

    def at(self, model: Model) -> Evaluation:
        threads = min(len(self._chunks), os.cpu_count() or 1)
        (value, gradient), results = over_chunks(
            _evaluate, model, self._chunks, self._check, threads
        )

        def assignments() -> Assignments:
            parts = Assignments.of(results, self._n_distinct)
            return Assignments(*(part[self._which] for part in parts))

        return Evaluation(value, gradient, assignments)


class SplitLikelihood:
    """The sum of two likelihoods, for the rows that `first_rows` marks and for the others."""

    def __init__(self, first: Likelihood, second: Likelihood, first_rows: np.ndarray) -> None:
        self._parts = first, second
        self._places = np.argsort(np.argsort(~first_rows, kind="stable"))

    def at(self, model: Model) -> Evaluation:
        first, second = (part.at(model) for part in self._parts)
        value, gradient = jax.tree.map(
            lambda a, b: np.asarray(a) + np.asarray(b), first[:2], second[:2]
        )

        def assignments() -> Assignments:
            pairs = zip(first.assignments(), second.assignments(), strict=True)
            return Assignments(*(np.concatenate(pair)[self._places] for pair in pairs))

        return Evaluation(value, gradient, assignments)


@kernel
def _evaluate(model: Model, chunk: Chunk) -> tuple:
    def block(cells: Array, filled: Array) -> tuple:
        low, high, order, counts = cells

        def log_likelihood(model: Model) -> tuple[Array, Array]:
            terms = box_log_terms(low, high, order.astype(jnp.int32), model)
            return sum_over_rows(terms, filled * counts[0])

        (value, assignments), gradient = jax.value_and_grad(log_likelihood, has_aux=True)(model)
        return (value, gradient), assignments

    return over_blocks(block, chunk)
