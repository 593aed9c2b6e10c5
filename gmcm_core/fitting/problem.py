"""What every method climbs: the likelihood of some rows, under a parametrisation and a prior."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gmcm_core.copula.likelihood import Blocks, evaluate
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.strips import Checkpoint
from gmcm_core.fitting.prior import log_prior

# Beyond these, float64 no longer resolves a component from its neighbours.
_SMALLEST_WEIGHT = 1e-12
_SMALLEST_RELATIVE_SCALE = 1e-9


class Parametrisation(Protocol):
    """A smooth map from unconstrained vectors onto a family of mixtures."""

    start: np.ndarray

    def components(self, vector: np.ndarray) -> Components: ...

    def pull_back(self, vector: np.ndarray, gradient: Components) -> np.ndarray:
        """The chain rule: turn a gradient in the mixture's terms into one in the vector's."""


class Point(NamedTuple):
    """A mixture, and what the rows say of it."""

    components: Components
    log_likelihood: float
    objective: float  # the log-likelihood plus the log-prior
    gradient: Components  # of the objective
    moments: Components
    latent: np.ndarray  # (p, n), kept so that a stopped run can label its rows at once


@dataclass(frozen=True)
class Problem:
    blocks: Blocks
    prior_strength: float = 0.0
    checkpoint: Checkpoint | None = None

    def at(
        self, components: Components, *, implicit: bool = True, inverse: str = "exact"
    ) -> Point | None:
        """Evaluate a mixture, or return None if it has collapsed or its value is not finite."""
        with np.errstate(all="ignore"):
            if not _resolvable(components):
                return None
            try:
                value, gradient, moments, latent = evaluate(
                    components,
                    self.blocks,
                    implicit=implicit,
                    inverse=inverse,
                    checkpoint=self.checkpoint,
                )
                penalty = 0.0
                if self.prior_strength:
                    penalty, slope = log_prior(components, self.prior_strength)
                    gradient = Components(*map(np.add, gradient, slope))
            except np.linalg.LinAlgError:
                return None
        if not np.isfinite(value + penalty + sum(part.sum() for part in gradient)):
            return None
        return Point(components, value, value + penalty, gradient, moments, latent)


def _resolvable(components: Components) -> bool:
    scales = scales_of(components.covariances)
    extent = (np.abs(components.means) + scales).max(axis=0)
    return bool(
        np.isfinite(extent).all()
        and components.weights.min() > _SMALLEST_WEIGHT
        and (scales > _SMALLEST_RELATIVE_SCALE * extent).all()
    )


def softmax(logits: np.ndarray) -> np.ndarray:
    terms = np.exp(logits - logits.max())
    return terms / terms.sum()


def pull_back_softmax(weights: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    return weights * (gradient - weights @ gradient)
