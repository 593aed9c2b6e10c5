"""The clustering model's parametrisations: the covariance families, and the paper's factors."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import softmax

from gmcm_core.copula.categories import Categories
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.model import Model
from gmcm_core.copula.padding import Size, widened
from gmcm_core.copula.values import Summary
from gmcm_core.fitting.families import Family, factor_slots

# Every variance is inflated by this share of itself, which keeps correlations below 1, where the
# likelihood is infinite. The prior cannot do that alone: it compares the components with each
# other, so it does not object when they all collapse together.
FLOOR = 1e-7
_SMALL_WEIGHT = 0.02  # steps are scaled by 1 / √weight, with smaller weights counted as this
# The scale of steps in a bend, which changes a typical cell's log-slope by only a quarter as much.
_BEND_UNIT = 4.0


class Start(NamedTuple):
    """Where a run begins."""

    components: Components  # with fitted marginals, before the floors are added to the variances
    bends: np.ndarray | None = None  # (p,), for fitted marginals
    loadings: np.ndarray | None = None  # (p, q), for a family with factors; part of the covariances
    shares: np.ndarray | None = None  # (K, L), of the levels of categories


class Levels(NamedTuple):
    """The clusters' shares of the categories' levels at the start. Steps are in their logits."""

    shares: np.ndarray  # (K, L)
    siblings: np.ndarray  # (L, L): 1 for two levels of the same category
    overall: np.ndarray  # (L,)

    def log_ratios(self, steps: Array) -> Array:
        masses = self.shares * jnp.exp(steps)
        return jnp.log(masses / (masses @ self.siblings) / self.overall)


class Bending(NamedTuple):
    """The maps at the start, and where the clusters lie on them.

    Clusters are carried along as a map bends, so that a step in a bend need not be undone by steps
    in every mean and variance.
    """

    summary: Summary
    bends: np.ndarray  # (p,)
    centres: np.ndarray  # (p, K), as positions
    log_jacobians: np.ndarray  # (p, K), of the maps at those centres

    @classmethod
    def of(cls, summary: Summary, bends: np.ndarray, means: np.ndarray, size: Size) -> "Bending":
        extra = size.features - len(bends)
        quantiles = np.vstack([summary.quantiles, summary.quantiles[:1].repeat(extra, axis=0)])
        spreads, floors = size.widen(summary.spreads, 1), size.widen(summary.floors)
        summary, bends = (
            Summary(size.widen(summary.fitted), quantiles, spreads, floors),
            size.widen(bends),
        )
        maps = summary.maps(bends)
        centres = maps.invert(means.T) * summary.fitted[:, None]
        return cls(summary, bends, centres, maps.apply(centres)[1])


class FamilyParameters(NamedTuple):
    """The parametrisation of a covariance family: a vector of offsets from a start.

    The start is first projected onto the family, and is then the vector 0. Offsets are measured in
    the start's own Cholesky factors and scaled by its weights. One unit then changes the
    log-likelihood per row about equally in every direction, which preconditions L-BFGS.

    Each coordinate is multiplied by its entry in `units`. That is 0 for padding and for whatever
    the family holds fixed, so all families share one compiled function.
    """

    weights: np.ndarray  # (K,)
    means: np.ndarray  # (K, p)
    roots: np.ndarray  # (K, p, p): Cholesky factors of the covariances, less any common factors
    loadings: np.ndarray  # (p, q)
    # (K, p, p). Fitted marginals add a floor to each variance, so a root can be near 0, and a step
    # in proportion to it would do nothing. This rescales steps to the root with the floors.
    leverage: np.ndarray
    # (p, p): the pooled covariance's Cholesky factor; scales steps in loadings.
    whole_root: np.ndarray
    units: np.ndarray  # the scale of each coordinate of the vector; 0 holds it fixed
    features: np.ndarray  # (p,): False for padding and for categories
    shared: np.bool_  # whether every component takes the first one's step in shape
    diagonal: np.float64
    bending: Bending | None
    levels: Levels | None = None

    @classmethod
    def of(
        cls,
        family: Family,
        start: Start,
        size: Size,
        summary: Summary | None = None,
        categories: Categories | None = None,
    ) -> "FamilyParameters":
        weights, means, covariances = start.components
        (K, p), (room, width) = means.shape, size
        loadings = np.zeros((p, 0)) if start.loadings is None else start.loadings
        if family.spreads:
            covariances = with_one_correlation(weights, covariances)
        elif family.shared:
            volumes = np.ones(K)
            kept = np.eye(p) if family.diagonal and not family.factors else 1
            pooled = np.tensordot(weights, covariances, 1) * kept
            if family.volumes:
                volumes = np.tensordot(covariances, np.linalg.inv(pooled)) / p
            covariances = volumes[:, None, None] * pooled
        if family.diagonal:
            covariances = (covariances - loadings @ loadings.T) * np.eye(p)
        features, levels = np.arange(width) < p, None
        if categories is not None and start.shares is not None:
            features[categories.columns] = False  # to the mixture, a category is padding
            covariances = np.where(np.outer(features, features)[:p, :p], covariances, np.eye(p))
            shares = np.vstack([start.shares, np.tile(categories.overall, (room - K, 1))])
            levels = Levels(shares, categories.siblings, categories.overall)
        padded = size.pad(Components(weights, means, covariances))
        all_loadings = np.zeros((width, factor_slots(width)))
        all_loadings[:p, : loadings.shape[1]] = loadings

        per_weight = widened(1 / np.sqrt(np.maximum(weights, _SMALL_WEIGHT)), room)
        entries = np.zeros((width, width))
        entries[:p, :p] = np.sqrt(0.5) * np.eye(p) + (not family.diagonal) * np.tri(p, k=-1)
        entries, bending = entries * np.outer(features, features), None
        if summary is not None and start.bends is not None:
            bending = Bending.of(summary, start.bends, padded.means, size)
        units = _Steps(
            per_weight,
            per_weight * np.sqrt(0.5 / p) * family.volumes,
            np.outer(per_weight, features) * np.sqrt(0.5) * family.spreads,
            np.outer(per_weight, features),
            np.multiply.outer(np.arange(room) == 0 if family.shared else per_weight, entries),
            np.outer(features, np.arange(all_loadings.shape[1]) < loadings.shape[1]),
            _BEND_UNIT * bending.summary.fitted if bending else np.zeros(width),
            per_weight[:, None] / np.sqrt(levels.shares.clip(_SMALL_WEIGHT))
            if levels
            else np.zeros(0),
        )
        floors = np.diag(bending.summary.floors if bending else np.zeros(width))
        pooled = np.tensordot(padded.weights, padded.covariances, 1)
        own = pooled if family.shared else padded.covariances
        leverage = np.linalg.solve(*map(np.linalg.cholesky, (own, own + floors))) - np.eye(width)
        return cls(
            padded.weights,
            padded.means,
            np.linalg.cholesky(padded.covariances),
            all_loadings,
            np.broadcast_to(leverage, padded.covariances.shape).copy(),
            np.linalg.cholesky(pooled + floors + all_loadings @ all_loadings.T),
            np.concatenate(units, axis=None),
            features,
            np.bool_(family.shared),
            np.float64(family.diagonal),
            bending,
            levels,
        )

    @property
    def start(self) -> np.ndarray:
        return np.zeros(len(self.units))

    def components(self, vector: Array) -> Components:
        return self.model(vector)[1]

    def model(self, vector: Array) -> tuple[Model, Components]:
        """The padded mixture at a vector, as a `Model` for the likelihood and as plain arrays."""
        (K, p), q, eye = self.means.shape, self.loadings.shape[1], np.eye(len(self.features))
        shapes: tuple = (K,), (K,), (K, p), (K, p), (K, p, p), (p, q), (p,)
        shapes += (self.levels.shares.shape if self.levels else (0,),)
        parts = jnp.split(self.units * vector, np.cumsum([np.prod(s) for s in shapes])[:-1])
        steps = _Steps(*map(jnp.reshape, parts, shapes))

        present = self.weights > 0
        weights = self.weights * jnp.exp(steps.weights - steps.weights.max())
        means, maps, floors = jnp.asarray(self.means), None, np.zeros(p)
        log_stretches = steps.volumes[:, None] * self.features + steps.spreads
        if self.bending is not None:
            summary, bends, centres, before = self.bending
            maps = Maps.standardising(
                summary.fitted, bends + steps.bends, summary.quantiles, summary.spreads, jnp
            )
            carried, after = maps.apply(centres, jnp)
            means, floors = jnp.where(summary.fitted, carried.T, means), summary.floors
            change = (after - before).T
            log_stretches += jnp.where(self.shared, self.weights @ change, change)
        reach = jnp.where(
            self.diagonal * self.shared, self.whole_root, self.roots + self.roots @ self.leverage
        )
        means += (reach * steps.means[:, None, :]).sum(axis=2)

        stretches = jnp.exp(log_stretches)[:, :, None]
        shape_steps = jnp.where(self.shared, steps.shapes[0], steps.shapes)
        growth = jnp.where(eye, jnp.exp(shape_steps * eye), shape_steps)
        roots = stretches * (self.roots @ (growth + self.leverage @ shape_steps))
        loadings = stretches * (self.loadings + self.whole_root @ steps.loadings)
        both = jnp.concatenate([roots, loadings], axis=2)
        covariances = both @ both.mT * (1 + FLOOR * eye * self.features) + eye * floors
        components = Components(
            weights / weights.sum(),
            jnp.where(present[:, None], means, means[0]),
            jnp.where(present[:, None, None], covariances, covariances[0]),
        )
        model = Model.of(components, maps)._replace(loadings=loadings, factored=self.diagonal)
        if self.levels is not None:
            model = model._replace(level_ratios=self.levels.log_ratios(steps.levels))
        return model, components


def with_one_correlation(weights: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """Covariances (..., K, p, p) with their own variances and the mean of their correlations."""
    scales = scales_of(covariances)
    products = scales[..., :, None] * scales[..., None, :]
    return products * (weights[..., None, None] * covariances / products).sum(-3, keepdims=True)


class _Steps(NamedTuple):
    """The parts of a vector of `FamilyParameters`."""

    weights: Any
    volumes: Any
    spreads: Any
    means: Any
    shapes: Any
    loadings: Any
    bends: Any
    levels: Any


class FactorParameters(NamedTuple):
    """Kasa and Rajan's parameters: softmax weights, free means, and covariances V Vᵀ."""

    logits: np.ndarray
    means: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(cls, start: Components) -> "FactorParameters":
        return cls(np.log(start.weights), start.means, np.linalg.cholesky(start.covariances))

    @property
    def start(self) -> np.ndarray:
        return np.concatenate(self, axis=None)

    def components(self, vector: Array) -> Components:
        K, p = self.means.shape
        logits, means, entries = jnp.split(vector, [K, K + K * p])
        factors = entries.reshape(K, p, p)
        return Components(softmax(logits), means.reshape(K, p), factors @ factors.mT)
