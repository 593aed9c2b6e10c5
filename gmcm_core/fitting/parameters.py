"""The clustering model's parametrisations: the covariance families, and the paper's factors."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import softmax

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.families import Family

# Every variance is inflated by this share. That keeps correlations below 1, where the likelihood
# is infinite, even when all components collapse together and the prior sees nothing amiss.
FLOOR = 1e-7
_SMALL_WEIGHT = 0.02  # steps grow as a component's weight falls, down to this one


class FamilyParameters(NamedTuple):
    """A family's mixtures as steps away from a start, which is first projected onto the family.

    Steps are measured in the start's own Cholesky factors and scaled by its weights. One unit then
    costs about the same log-likelihood per row in every direction, which L-BFGS needs to be quick.
    What a family holds fixed has a unit of 0, so all families share one compiled function.
    """

    log_weights: np.ndarray  # (K,)
    means: np.ndarray  # (K, p)
    factors: np.ndarray  # (K, p, p)
    weight_units: np.ndarray  # (K,)
    volume_units: np.ndarray  # (K,)
    shape_units: np.ndarray  # (K, p, p)
    shared: np.bool_  # whether every component takes the first one's step in shape

    @classmethod
    def of(cls, family: Family, start: Components) -> "FamilyParameters":
        weights, means, covariances = start
        K, p = means.shape
        eye, units = np.eye(p), 1 / np.sqrt(np.maximum(weights, _SMALL_WEIGHT))
        entries = np.sqrt(0.5) * eye  # a step on the diagonal moves the log of a scale
        if family.diagonal:
            covariances = covariances * eye
        else:
            entries += np.tri(p, k=-1)
        shape_units, volume_units = units[:, None, None] * entries, np.zeros(K)
        if family.shared:
            pooled, volumes = np.tensordot(weights, covariances, 1), np.ones(K)
            if family.volumes:
                volumes = np.tensordot(covariances, np.linalg.inv(pooled)) / p
                volume_units = units * np.sqrt(2 / p)
            covariances, shape_units = volumes[:, None, None] * pooled, np.tile(entries, (K, 1, 1))
        factors, shared = np.linalg.cholesky(covariances), np.bool_(family.shared)
        return cls(np.log(weights), means, factors, units, volume_units, shape_units, shared)

    @property
    def start(self) -> np.ndarray:
        K, p = self.means.shape
        return np.zeros(K * (2 + p + p * (p + 1) // 2))

    def components(self, vector: Array) -> Components:
        K, p = self.means.shape
        logits, log_volumes, shifts, entries = jnp.split(vector.reshape(K, -1), [1, 2, 2 + p], 1)
        weights = softmax(self.log_weights + self.weight_units * logits[:, 0])
        moves = (self.factors * shifts[:, None, :]).sum(axis=2)
        rows, columns = np.tril_indices(p)
        entries = jnp.where(self.shared, entries[0], entries)
        steps = jnp.zeros((K, p, p)).at[:, rows, columns].set(entries) * self.shape_units
        eye = np.eye(p)
        factors = self.factors @ jnp.where(eye, jnp.exp(steps * eye), steps)
        volumes = jnp.exp(self.volume_units * log_volumes[:, 0])[:, None, None]
        covariances = volumes * (factors @ factors.mT) * (1 + FLOOR * eye)
        return Components(weights, self.means + self.weight_units[:, None] * moves, covariances)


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
