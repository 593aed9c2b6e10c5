"""What every method climbs: the likelihood of some rows, under a parametrisation and a prior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import Checkpoint, carry_on
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.likelihood import Assignments, Likelihood, PlainLikelihood
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.model import Model
from gmcm_core.copula.panels import PanelLikelihood
from gmcm_core.fitting.prior import log_prior

PANEL_ROWS = 3000  # from here, panels are at least 1.5 times as quick (docs/performance.md)

# Beyond these, float64 no longer resolves a component from its neighbours.
_SMALLEST_WEIGHT = 1e-12
_SMALLEST_RELATIVE_SCALE = 1e-9


class Parametrisation(Protocol):
    """A smooth map from unconstrained vectors onto a family of mixtures, written in JAX.

    It is a named tuple of arrays, so that all maps of one class and size share compiled code.
    """

    @property
    def start(self) -> np.ndarray: ...

    def components(self, vector: Array) -> Components: ...


class Point(NamedTuple):
    """A mixture, and what the rows say of it."""

    components: Components
    log_likelihood: float
    objective: float  # the log-likelihood plus the log-prior
    assignments: Callable[[], Assignments]


@dataclass(frozen=True, eq=False)
class Problem:
    u: np.ndarray  # scaled ranks (n, p), with the rows in random order
    prior_strength: float = 0.0
    check: Checkpoint = carry_on
    # For pseudo-EM: the mixture of a restricted model that best fits rows with the given moments.
    constrain: Callable[[Components], Components] | None = None

    @cached_property
    def likelihood(self) -> Likelihood:
        kind = PanelLikelihood if len(self.u) >= PANEL_ROWS else PlainLikelihood
        return kind(self.u, self.check)

    def at(
        self, parameters: Parametrisation, vector: np.ndarray
    ) -> tuple[Point, np.ndarray] | None:
        """A point and the objective's gradient, or None if it has collapsed or is not finite."""
        strength = np.float64(self.prior_strength)
        (model, prior), components = unpack(parameters, vector)
        with np.errstate(all="ignore"):
            value, by_model, assignments = self.likelihood.at(model)
            gradient = np.asarray(_gradient(parameters, vector, (by_model, strength)))
        components, value = Components(*map(np.asarray, components)), float(value)
        objective = value + self.prior_strength * float(prior)
        if not (resolvable(components) and np.isfinite(objective) and np.isfinite(gradient).all()):
            return None
        return Point(components, value, objective, assignments), gradient


def _unpack(parameters: Parametrisation, vector: Array) -> tuple[tuple[Model, Array], Components]:
    components = parameters.components(vector)
    model = Model.of(components)
    return (model, log_prior(components, model)), components


unpack = kernel(_unpack)


@kernel
def _gradient(parameters: Parametrisation, vector: Array, slopes: Any) -> Array:
    """Carry the objective's slopes against the model and the log-prior back to the vector."""
    _, pull_back, _ = jax.vjp(lambda at: _unpack(parameters, at), vector, has_aux=True)
    return pull_back(slopes)[0]


def components_at(parameters: Parametrisation, vector: np.ndarray) -> Components:
    return Components(*map(np.asarray, unpack(parameters, vector)[1]))


def resolvable(components: Components) -> bool:
    with np.errstate(all="ignore"):
        scales = scales_of(components.covariances)
    extent = (np.abs(components.means) + scales).max(axis=0)
    return bool(
        np.isfinite(extent).all()
        and components.weights.min() > _SMALLEST_WEIGHT
        and (scales > _SMALLEST_RELATIVE_SCALE * extent).all()
    )
