"""The covariance families of the clustering model, as parametrisations."""

from typing import NamedTuple

import numpy as np

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.problem import pull_back_softmax, softmax

# Every variance is inflated by this share. That keeps correlations below 1, where the likelihood
# is infinite, even when all components collapse together and the prior sees nothing amiss.
FLOOR = 1e-7


class Family(NamedTuple):
    shared: bool  # one shape for all components
    diagonal: bool
    volumes: bool  # each component scales the shared shape
    description: str

    def n_parameters(self, K: int, p: int) -> int:
        """Free parameters: 2p fewer than a Gaussian mixture's, as ranks hide location and scale."""
        shape = p if self.diagonal else p * (p + 1) // 2
        covariances = shape * (1 if self.shared else K) + (K - 1) * self.volumes
        return K - 1 + K * p + covariances - 2 * p

    def rows_needed(self, K: int, p: int) -> int:
        """With fewer rows than this, a covariance must be singular."""
        if self.diagonal:
            return K
        return p + K if self.shared else K * (p + 1)


FAMILIES = {
    "tied": Family(True, False, False, "one shape and size"),
    "proportional": Family(True, False, True, "one shape, in different sizes"),
    "full": Family(False, False, False, "each cluster its own shape"),
    "diag": Family(False, True, False, "uncorrelated, each cluster its own spread"),
    "tied_diag": Family(True, True, False, "uncorrelated, with one spread"),
}


class FamilyParameters:
    """A family's mixtures as steps away from a start, which is first projected onto the family.

    Steps are measured in the start's own Cholesky factors and scaled by its weights. One unit then
    costs about the same log-likelihood per row in every direction, which L-BFGS needs to be quick.
    """

    def __init__(self, family: Family, start: Components) -> None:
        weights, self._means, covariances = start
        K, p = self._means.shape
        if family.diagonal:
            covariances = covariances * np.eye(p)
        self._volumes = np.ones(K)
        if family.shared:
            pooled = np.einsum("k,kij->ij", weights, covariances)
            if family.volumes:
                self._volumes = np.einsum("ij,kij->k", np.linalg.inv(pooled), covariances) / p
            covariances = pooled[None]
        self._family, self._log_weights = family, np.log(weights)
        self._bases = np.linalg.cholesky(covariances)
        self._unit = 1 / np.sqrt(np.maximum(weights, 0.02))
        self._mean_bases = (self._unit * np.sqrt(self._volumes))[:, None, None] * self._bases
        self._volume_unit = self._unit * np.sqrt(2 / p) * family.volumes
        shape_unit = np.ones((1, 1, 1)) if family.shared else self._unit[:, None, None]
        self._eye = np.eye(p)
        self._free = np.eye(p, dtype=bool) if family.diagonal else np.tri(p, dtype=bool)
        self._shape_unit = shape_unit * np.where(self._eye, np.sqrt(0.5), 1.0)
        self.start = np.zeros(K * (2 + p) + len(self._bases) * int(self._free.sum()))

    def components(self, vector: np.ndarray) -> Components:
        weights, volumes, shifts, triangles = self._split(vector)
        factors = self._bases @ triangles
        shapes = factors @ factors.transpose(0, 2, 1) * (1 + FLOOR * self._eye)
        means = self._means + (self._mean_bases @ shifts)[:, :, 0]
        return Components(weights, means, volumes[:, None, None] * shapes)

    def pull_back(self, vector: np.ndarray, gradient: Components) -> np.ndarray:
        weights, volumes, _, triangles = self._split(vector)
        factors = self._bases @ triangles
        by_shape = volumes[:, None, None] * gradient.covariances * (1 + FLOOR * self._eye)
        by_factor = 2 * by_shape @ factors
        by_volume = 0.5 * (by_factor * factors).sum(axis=(1, 2))
        if self._family.shared:
            by_factor = by_factor.sum(axis=0, keepdims=True)
        by_triangle = self._bases.transpose(0, 2, 1) @ by_factor
        by_triangle *= np.where(self._eye, triangles, 1.0) * self._shape_unit
        return np.concatenate(
            [
                self._unit * pull_back_softmax(weights, gradient.weights),
                self._volume_unit * by_volume,
                (gradient.means[:, None, :] @ self._mean_bases).ravel(),
                by_triangle[:, self._free].ravel(),
            ]
        )

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, ...]:
        K, p = self._means.shape
        weights = softmax(self._log_weights + self._unit * vector[:K])
        volumes = self._volumes * np.exp(self._volume_unit * vector[K : 2 * K])
        triangles = np.zeros_like(self._bases)
        triangles[:, self._free] = vector[K * (2 + p) :].reshape(len(triangles), -1)
        triangles *= self._shape_unit
        triangles = np.where(self._eye, np.exp(triangles * self._eye), triangles)
        return weights, volumes, vector[2 * K : K * (2 + p)].reshape(K, p, 1), triangles
