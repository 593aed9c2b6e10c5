"""AD-GMCM: Algorithm 1 of Kasa and Rajan (2022), with Adam.

The latent values are recomputed between steps and held fixed within one. They do depend on the
parameters, so the step does not follow the likelihood's gradient, and it may go downhill.
"""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
import optax
from jax import Array

from gmcm_core.copula.blocks import Chunk, chunks_of, over_blocks, over_chunks
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.model import Model, latent_log_terms
from gmcm_core.copula.quantile import log_sum_exp
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Parametrisation, Point, Problem, components_at
from gmcm_core.fitting.reset import reset


def climb(problem: Problem, parameters: Parametrisation, options: RunOptions) -> Iterator[Point]:
    vector, state = parameters.start, _first_state(parameters.start)
    while found := reset(problem, components_at(parameters, vector), options.inverse):
        point, rows = found
        yield point
        latent = chunks_of(rows.latent.T)
        gradient, _ = over_chunks(_gradient, (parameters, vector), latent, problem.check)
        vector, state = _adam_step(vector, gradient, state, np.float64(options.learning_rate))


@kernel
def _gradient(position: tuple[Parametrisation, Array], latent: Chunk) -> tuple:
    parameters, vector = position

    def block(cells: Array, filled: Array) -> tuple:
        def log_likelihood(vector: Array) -> Array:
            model = Model.of(parameters.components(vector))
            return filled @ log_sum_exp(latent_log_terms(cells[0], model))

        return jax.grad(log_likelihood)(vector), filled[None]

    return over_blocks(block, latent)


@kernel
def _first_state(vector: Array) -> Any:
    return optax.adam(1.0).init(vector)


@kernel
def _adam_step(vector: Array, gradient: Array, state: Any, learning_rate: Array) -> Any:
    step, state = optax.adam(learning_rate).update(-gradient, state)
    return optax.apply_updates(vector, step), state
