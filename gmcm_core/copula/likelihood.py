"""The log-likelihood of a table of points and its gradient, by differentiating the model."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import (
    Checkpoint,
    Chunk,
    chunks_of,
    over_blocks,
    over_chunks,
    rows_of,
)
from gmcm_core.copula.compiling import kernel, on_device
from gmcm_core.copula.model import Model, log_terms, value_log_terms
from gmcm_core.copula.quantile import log_sum_exp, tabulate


class Assignments(NamedTuple):
    labels: np.ndarray  # each row's likeliest component
    log_probabilities: np.ndarray  # of that component

    @classmethod
    def of(cls, results: list[Array], n_rows: int) -> "Assignments":
        labels, log_probabilities = rows_of(results, n_rows)[:2]
        return cls(labels.astype(np.int8), log_probabilities)


class Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Model
    # Only gathers results that this evaluation has already computed.
    assignments: Callable[[], Assignments]


class Likelihood(Protocol):
    """The rows of a table, arranged to be evaluated many times."""

    def at(self, model: Model) -> Evaluation: ...


class PlainLikelihood:
    """The `Likelihood` of exact cells (n, p), evaluated one by one.

    They are scaled ranks, whose quantiles are solved, or for a model with maps, positions.
    """

    def __init__(self, u: np.ndarray, check: Checkpoint, weights: np.ndarray | None = None) -> None:
        self._n_rows, self._check = len(u), check
        arrays = [u.T] if weights is None else [u.T, weights[None]]
        self._chunks = [on_device(chunk) for chunk in chunks_of(*arrays)]

    def at(self, model: Model) -> Evaluation:
        (value, gradient), results = over_chunks(_evaluate, model, self._chunks, self._check)
        return Evaluation(value, gradient, lambda: Assignments.of(results, self._n_rows))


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


def sum_over_rows(terms: Array, counts: Array) -> tuple[Array, Array]:
    """The log-likelihood of log-terms (K, n), with each row weighted by its count.

    Also returns the rows' `Assignments` as an array (2, n): labels, and their log-probabilities.
    """
    log_density = log_sum_exp(terms)
    largest, components = terms.max(axis=0), jnp.arange(len(terms), dtype=float)[:, None]
    labels = jnp.where(terms < largest, len(terms), components).min(axis=0)  # argmax is slower
    return (counts * log_density).sum(), jnp.stack([labels, largest - log_density])


@kernel
def _evaluate(model: Model, chunk: Chunk) -> tuple:
    table = tabulate(model.marginals) if model.maps is None else None

    def block(cells: Array, filled: Array) -> tuple:
        counts = filled * cells[1, 0] if len(cells) > 1 else filled

        def log_likelihood(model: Model) -> tuple[Array, Array]:
            if table is None:
                return sum_over_rows(value_log_terms(cells[0], model), counts)
            return sum_over_rows(log_terms(cells[0], model, table), counts)

        (value, assignments), gradient = jax.value_and_grad(log_likelihood, has_aux=True)(model)
        return (value, gradient), assignments

    return over_blocks(block, chunk)
