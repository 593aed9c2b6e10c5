"""What every method climbs: the likelihood of some rows, under a parametrisation and a prior."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import Checkpoint, carry_on
from gmcm_core.copula.box_likelihood import BoxLikelihood, SplitLikelihood
from gmcm_core.copula.compiling import compile_ahead, kernel
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.likelihood import Assignments, Likelihood, PlainLikelihood
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.model import Model
from gmcm_core.copula.panels import PanelLikelihood
from gmcm_core.fitting.prior import log_prior

# Panels are at least 1.5 times as quick from this many rows and cells (docs/performance.md).
PANEL_ROWS, PANEL_CELLS = 4000, 20_000
PANEL_CELLS_FOR_ONE = 80_000  # one component leaves less root finding to save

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
    u: Ranks  # with the rows in random order
    prior_strength: float = 0.0
    check: Checkpoint = carry_on
    stand_in: np.ndarray | None = None  # points for the first rows, if `u` holds intervals
    # For pseudo-EM: the mixture of a restricted model that best fits rows with the given moments.
    constrain: Callable[[Components], Components] | None = None
    _arranged: dict[int, Likelihood] = field(default_factory=dict, init=False)

    def likelihood(self, n_components: int) -> Likelihood:
        if n_components not in self._arranged:
            self._arranged[n_components] = _arrange(self.u, n_components, self.check)
        return self._arranged[n_components]

    def at(
        self, parameters: Parametrisation, vector: np.ndarray
    ) -> tuple[Point, np.ndarray] | None:
        """A point and the objective's gradient, or None if it has collapsed or is not finite."""
        strength = np.float64(self.prior_strength)
        (model, prior), components = unpack(parameters, vector)
        if not self._arranged:
            compile_ahead(_gradient, parameters, vector, (model, strength))
        with np.errstate(all="ignore"):
            value, by_model, assignments = self.likelihood(len(components.weights)).at(model)
            gradient = np.asarray(_gradient(parameters, vector, (by_model, strength)))
        components, value = Components(*map(np.asarray, components)), float(value)
        objective = value + self.prior_strength * float(prior)
        if not (resolvable(components) and np.isfinite(objective) and np.isfinite(gradient).all()):
            return None
        return Point(components, value, objective, assignments), gradient


def _arrange(u: Ranks, n_components: int, check: Checkpoint) -> Likelihood:
    """The quickest way to evaluate these rows. All give the same value."""
    if not isinstance(u, Intervals):
        cells = PANEL_CELLS if n_components > 1 else PANEL_CELLS_FOR_ONE
        long = len(u) >= PANEL_ROWS and u.size >= cells
        return PanelLikelihood(u, check) if long else PlainLikelihood(u, check)
    exact = u.exact_rows
    if exact.mean() < 0.5:
        return BoxLikelihood(u, check)
    points = _arrange(u.low[exact], n_components, check)
    return (
        points if exact.all() else SplitLikelihood(points, BoxLikelihood(u[~exact], check), exact)
    )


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
