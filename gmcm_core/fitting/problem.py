"""What every method climbs: the likelihood of some rows, under a parametrisation and a prior."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np
from jax import Array

from gmcm_core.copula.blocks import Checkpoint, carry_on
from gmcm_core.copula.box_likelihood import BoxLikelihood
from gmcm_core.copula.categories import Shares
from gmcm_core.copula.compiling import compile_ahead, kernel
from gmcm_core.copula.intervals import Intervals, Ranks, categories_of
from gmcm_core.copula.likelihood import Assignments, Likelihood, PlainLikelihood, SplitLikelihood
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.model import Model
from gmcm_core.copula.padding import Size, trimmed
from gmcm_core.copula.panels import PanelLikelihood
from gmcm_core.copula.values import Values
from gmcm_core.fitting.parameters import FamilyParameters
from gmcm_core.fitting.prior import log_prior, log_prior_of_levels

# `PanelLikelihood` is used from this many rows and cells, where it is at least 1.5 times as quick
# (`python -m benchmarks.speed --only panels`).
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
    """A model that a run has reached, with its log-likelihood and its assignment of the rows."""

    components: Components
    log_likelihood: float
    objective: float  # the log-likelihood plus the log-prior
    assignments: Callable[[], Assignments]
    maps: Maps | None = None
    shares: Shares | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    u: Ranks  # with the rows in random order
    prior_strength: float = 0.0
    check: Checkpoint = carry_on
    # For pseudo-EM: the mixture of a restricted model that best fits rows with the given moments.
    constrain: Callable[[Components], Components] | None = None
    _arranged: dict[Size, Likelihood] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple:
        """Pickle without the checkpoint and the cached likelihoods, which stay in this process."""
        return Problem, (self.u, self.prior_strength, carry_on, self.constrain)

    def likelihood(self, size: Size) -> Likelihood:
        if size not in self._arranged:
            self._arranged[size] = _arrange(self.u, size, self.check)
        return self._arranged[size]

    def at(
        self, parameters: Parametrisation, vector: np.ndarray
    ) -> tuple[Point, np.ndarray] | None:
        """A point and the objective's gradient, or None if it has collapsed or is not finite."""
        strength, p = np.float64(self.prior_strength), self.u.shape[1]
        (model, prior), padded = unpack(parameters, vector)
        if not resolvable(components := trimmed(padded, p)):
            return None
        if (size := Size(*padded.means.shape)) not in self._arranged:
            compile_ahead(_gradient, parameters, vector, (model, strength))
        with np.errstate(all="ignore"):
            value, by_model, assignments = self.likelihood(size).at(model)
            gradient = np.asarray(_gradient(parameters, vector, (by_model, strength)))
        objective = float(value) + self.prior_strength * float(prior)
        if not (np.isfinite(objective) and np.isfinite(gradient).all()):
            return None
        maps = model.maps and Maps(*(np.asarray(part)[:p] for part in model.maps))
        shares = None
        if (categories := categories_of(self.u)) is not None:
            ratios = np.asarray(model.level_ratios)[: len(components.weights)]
            shares = Shares(categories.columns, np.exp(ratios) * categories.overall)
        return Point(components, float(value), objective, assignments, maps, shares), gradient


def _arrange(u: Ranks, size: Size, check: Checkpoint) -> Likelihood:
    """Choose the quickest `Likelihood` for these rows. All give the same value."""
    if not isinstance(u, Intervals):
        cells = PANEL_CELLS if size.components > 1 else PANEL_CELLS_FOR_ONE
        long = len(u) >= PANEL_ROWS and u.size >= cells
        return (PanelLikelihood if long else PlainLikelihood)(size.widen(u, 0.5), check)
    exact = u.exact_rows
    if exact.mean() < 0.5:
        return BoxLikelihood(size.pad_cells(u), check)
    weights = None if u.weights is None else u.weights[exact]
    if isinstance(u, Values):
        points: Likelihood = PlainLikelihood(size.widen(u.positions[exact]), check, weights)
    elif weights is not None:
        points = PlainLikelihood(size.widen(u.low[exact], 0.5), check, weights)
    else:
        points = _arrange(u.low[exact], size, check)
    if exact.all():
        return points
    return SplitLikelihood(points, BoxLikelihood(size.pad_cells(u[~exact]), check), exact)


def _unpack(parameters: Parametrisation, vector: Array) -> tuple[tuple[Model, Array], Components]:
    if isinstance(parameters, FamilyParameters):  # the only ones with maps and factors
        (model, components), levels = parameters.model(vector), parameters.levels
    else:
        model, levels = Model.of(components := parameters.components(vector)), None
    prior = log_prior(components, model)
    if levels is not None:
        prior += log_prior_of_levels(components, model, levels.overall, levels.siblings)
    return (model, prior), components


unpack = kernel(_unpack)


@kernel
def _gradient(parameters: Parametrisation, vector: Array, slopes: Any) -> Array:
    """The chain rule from derivatives in the model and the log-prior back to the vector."""
    _, pull_back, _ = jax.vjp(lambda at: _unpack(parameters, at), vector, has_aux=True)
    return pull_back(slopes)[0]


def components_at(parameters: Parametrisation, vector: np.ndarray) -> Components:
    return Components(*map(np.asarray, unpack(parameters, vector)[1]))


def resolvable(components: Components) -> bool:
    """Whether no component has collapsed: every weight and scale is within float64's reach."""
    with np.errstate(all="ignore"):
        scales = scales_of(components.covariances)
    extent = (np.abs(components.means) + scales).max(axis=0)
    return bool(
        np.isfinite(extent).all()
        and components.weights.min() > _SMALLEST_WEIGHT
        and (scales > _SMALLEST_RELATIVE_SCALE * extent).all()
    )
