"""The copula log-likelihood of a table and its gradient, by differentiating the model."""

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
from gmcm_core.copula.model import Model, log_terms
from gmcm_core.copula.quantile import log_sum_exp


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
    assignments: Callable[[], Assignments]  # already computed, so that a stopped fit ends at once


class Likelihood(Protocol):
    """The rows of a table, arranged to be evaluated many times."""

    def at(self, model: Model) -> Evaluation: ...


class PlainLikelihood:
    """Scaled ranks (n, p), with the quantile solved in every cell."""

    def __init__(self, u: np.ndarray, check: Checkpoint) -> None:
        self._n_rows, self._check = len(u), check
        self._chunks = [on_device(chunk) for chunk in chunks_of(u.T)]

    def at(self, model: Model) -> Evaluation:
        (value, gradient), results = over_chunks(_evaluate, model, self._chunks, self._check)
        return Evaluation(value, gradient, lambda: Assignments.of(results, self._n_rows))


def sum_over_rows(terms: Array, counts: Array) -> tuple[Array, Array]:
    """The log-likelihood of rows with these log-terms (K, n), and their `Assignments`."""
    log_density = log_sum_exp(terms)
    largest, components = terms.max(axis=0), jnp.arange(len(terms), dtype=float)[:, None]
    labels = jnp.where(terms < largest, len(terms), components).min(axis=0)  # argmax is slower
    return (counts * log_density).sum(), jnp.stack([labels, largest - log_density])


@kernel
def _evaluate(model: Model, chunk: Chunk) -> tuple:
    def block(cells: Array, filled: Array) -> tuple:
        def log_likelihood(model: Model) -> tuple[Array, Array]:
            return sum_over_rows(log_terms(cells[0], model), filled)

        (value, assignments), gradient = jax.value_and_grad(log_likelihood, has_aux=True)(model)
        return (value, gradient), assignments

    return over_blocks(block, chunk)
