"""The latent Gaussian mixture, whose copula is the model."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

Seed = int | np.random.Generator | None


class Components(NamedTuple):
    """A mixture's arrays, unchecked, as NumPy or JAX arrays."""

    weights: Any  # (K,)
    means: Any  # (K, p)
    covariances: Any  # (K, p, p)

    def total_covariance(self) -> np.ndarray:
        """The whole mixture's covariance, (p, p): within the components plus between them."""
        offsets = self.means - self.weights @ self.means
        within = np.tensordot(self.weights, self.covariances, 1)
        return within + (self.weights * offsets.T) @ offsets


@dataclass(frozen=True, eq=False, init=False)
class Mixture:
    """An immutable mixture of K Gaussians in p dimensions: the latent model behind a copula.

    Parameters
    ----------
    weights : array-like of shape (K,)
        Positive numbers that sum to 1.
    means : array-like of shape (K, p)
        The components' means.
    covariances : array-like of shape (K, p, p)
        Symmetric positive definite matrices.

    Attributes
    ----------
    weights, means, covariances : ndarray
        Read-only float64 copies of the arguments.
    n_components, n_features : int
        K and p.
    scales : ndarray of shape (K, p)
        The components' standard deviations.
    correlations : ndarray of shape (K, p, p)
        Their correlation matrices.

    See Also
    --------
    copula_log_density : The density of the mixture's copula, with the reference.

    Examples
    --------
    >>> import numpy as np
    >>> from gmcm_core import Mixture
    >>> mixture = Mixture([0.6, 0.4], [[1, 1], [7, 5]], [4 * np.eye(2)] * 2)
    >>> mixture.anchored().means.tolist()
    [[0.0, 0.0], [3.0, 2.0]]
    >>> latent, labels = mixture.sample(500, random_state=0)
    >>> u = mixture.marginal_cdf(latent)  # a sample of the copula
    >>> u.shape, u.mean(axis=0).round(1).tolist()
    ((500, 2), [0.5, 0.5])
    """

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        for name, value in zip(Components._fields, (weights, means, covariances), strict=True):
            try:
                array = np.array(value, dtype=np.float64, order="C")
            except (TypeError, ValueError) as error:
                raise ValueError(f"The {name} must be a rectangular array of numbers.") from error
            if not np.isfinite(array).all():
                raise ValueError(f"The {name} hold NaN or infinity; give finite numbers.")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        _check(self.components)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mixture):
            return NotImplemented
        return all(map(np.array_equal, self.components, other.components))

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, tuple(self.components)

    @property
    def components(self) -> Components:
        return Components(self.weights, self.means, self.covariances)

    @property
    def n_components(self) -> int:
        return self.means.shape[0]

    @property
    def n_features(self) -> int:
        return self.means.shape[1]

    @property
    def scales(self) -> np.ndarray:
        """Standard deviations, (K, p)."""
        return scales_of(self.covariances)

    @property
    def correlations(self) -> np.ndarray:
        """Correlation matrices, (K, p, p)."""
        return self.covariances / (self.scales[:, :, None] * self.scales[:, None, :])

    def reordered(self, order: ArrayLike) -> "Mixture":
        """The same mixture with its components in the given order."""
        return Mixture(*(array[np.asarray(order)] for array in self.components))

    def anchored(self) -> "Mixture":
        """The mixture with the same copula whose first component has mean 0 and variances 1.

        Shifting or scaling a latent axis does not change a copula, so `GMCM.mixture_` is reported
        in this normal form.
        """
        scale = self.scales[0]
        means = (self.means - self.means[0]) / scale
        return Mixture(self.weights, means, self.covariances / np.outer(scale, scale))

    def marginal_cdf(self, latent: ArrayLike) -> np.ndarray:
        """Apply each feature's marginal distribution function to latent values (n, p).

        The result, (n, p), is on the copula's scale: strictly between 0 and 1.
        """
        values = np.asarray(latent, dtype=np.float64)
        u = np.zeros_like(values)
        for weight, mean, scale in zip(self.weights, self.means, self.scales, strict=True):
            u += weight * ndtr((values - mean) / scale)
        return np.clip(u, np.finfo(float).tiny, 1 - np.finfo(float).epsneg)

    def sample(self, n_samples: int, random_state: Seed = None) -> tuple[np.ndarray, np.ndarray]:
        """Draw rows from the mixture. `marginal_cdf` turns them into a sample of the copula.

        Parameters
        ----------
        n_samples : int
            How many rows to draw.
        random_state : int, Generator or None, default=None
            The seed.

        Returns
        -------
        latent : ndarray of shape (n_samples, p)
            The rows.
        labels : ndarray of shape (n_samples,)
            The component that each was drawn from.
        """
        rng = np.random.default_rng(random_state)
        labels = rng.choice(self.n_components, n_samples, p=self.weights / self.weights.sum())
        latent = rng.standard_normal((n_samples, self.n_features))
        for k, factor in enumerate(np.linalg.cholesky(self.covariances)):
            latent[labels == k] = self.means[k] + latent[labels == k] @ factor.T
        return latent, labels


def scales_of(covariances: np.ndarray) -> np.ndarray:
    return np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))


def check_shapes(components: Components, u: Any = None) -> None:
    """Check that a mixture's arrays match each other, and the scaled ranks `u` if given."""
    weights, means, covariances = components
    if (
        means.ndim != 2
        or means.size == 0
        or weights.shape != means.shape[:1]
        or covariances.shape != (*means.shape, means.shape[1])
    ):
        raise ValueError(
            "Weights, means and covariances must have shapes (K,), (K, p) and (K, p, p), not "
            f"{weights.shape}, {means.shape} and {covariances.shape}."
        )
    if u is not None and u.shape[1:] != means.shape[1:]:
        raise ValueError(
            f"u must have shape (n, {means.shape[1]}) to match the mixture, not {u.shape}."
        )


def _check(components: Components) -> None:
    check_shapes(components)
    weights, _, covariances = components
    if (weights <= 0).any() or abs(weights.sum() - 1) > 1e-6:
        raise ValueError(f"The weights must be positive and sum to 1, not {weights.tolist()}.")
    for k, covariance in enumerate(covariances):
        if np.abs(covariance - covariance.T).max() > 1e-8 * np.abs(covariance).max():
            raise ValueError(f"Covariance {k} is not symmetric.")
        try:
            np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            raise ValueError(
                f"Covariance {k} is not positive definite; every variance must be positive and "
                "no correlation may be 1."
            ) from None
