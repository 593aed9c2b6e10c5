"""AD-GMCM: Algorithm 1 of Kasa and Rajan, with Adam.

The latent values are reset between steps and held fixed within one. They do depend on the
parameters, so the step does not follow the likelihood's gradient, and it may go downhill.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.problem import (
    Parametrisation,
    Point,
    Problem,
    pull_back_softmax,
    softmax,
)


class FactorParameters:
    """The paper's parameters: softmax weights, free means, and covariances V Vᵀ."""

    def __init__(self, start: Components) -> None:
        self._shape = start.means.shape
        parts = np.log(start.weights), start.means, np.linalg.cholesky(start.covariances)
        self.start = np.concatenate([part.ravel() for part in parts])

    def components(self, vector: np.ndarray) -> Components:
        weights, means, factors = self._split(vector)
        return Components(weights, means, factors @ factors.transpose(0, 2, 1))

    def pull_back(self, vector: np.ndarray, gradient: Components) -> np.ndarray:
        weights, _, factors = self._split(vector)
        by_logit = pull_back_softmax(weights, gradient.weights)
        by_factor = 2 * gradient.covariances @ factors
        return np.concatenate([by_logit, gradient.means.ravel(), by_factor.ravel()])

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        K, p = self._shape
        logits, means, factors = np.split(vector, [K, K + K * p])
        return softmax(logits), means.reshape(K, p), factors.reshape(K, p, p)


def climb(
    problem: Problem, parameters: Parametrisation, learning_rate: float, inverse: str
) -> Iterator[Point]:
    vector = parameters.start
    state = _first_state(vector)
    while point := problem.at(parameters.components(vector), implicit=False):
        yield point
        guide = point
        if inverse != "exact":
            guide = problem.at(point.components, implicit=False, inverse=inverse) or point
        slope = parameters.pull_back(vector, guide.gradient)
        step, state = _adam_step(slope, state, np.float64(learning_rate))
        vector = vector + np.asarray(step)


@kernel
def _first_state(vector: Any) -> Any:
    return _adam(1.0).init(vector)


@kernel
def _adam_step(slope: Any, state: Any, learning_rate: Any) -> Any:
    return _adam(learning_rate).update(-slope, state)


def _adam(learning_rate: Any) -> Any:
    import optax  # it takes a second to import, and only this method needs it

    return optax.adam(learning_rate)
