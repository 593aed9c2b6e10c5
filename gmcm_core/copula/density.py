"""What a mixture's copula says of each row: latent values, density and responsibilities."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmcm_core.copula.likelihood import JointDensity, log_sum, row_blocks
from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.copula.panels import Cells
from gmcm_core.copula.quantile import SMALLEST_U, Quantiles
from gmcm_core.copula.ranks import as_numbers
from gmcm_core.copula.threads import one_blas_thread


class Posterior(NamedTuple):
    latent: np.ndarray  # (n, p)
    log_density: np.ndarray  # (n,)
    responsibilities: np.ndarray  # (n, K)


def copula_log_density(u: ArrayLike, mixture: Mixture) -> np.ndarray:
    """The log-density, (n,), of the mixture's copula at scaled ranks u, (n, p).

    A row with NaN gets the density of the features that it has.
    """
    values = as_numbers(u)
    if not isinstance(mixture, Mixture):
        raise ValueError("The mixture must be a Mixture(weights, means, covariances).")
    if values.ndim != 2 or values.shape[1] != mixture.n_features:
        raise ValueError(
            f"u must have shape (n, {mixture.n_features}) to match the mixture, not {values.shape}."
        )
    if ((values <= 0) | (values >= 1)).any():
        raise ValueError("u must lie strictly between 0 and 1; make it with scaled_ranks.")
    return posterior(np.maximum(values, SMALLEST_U), mixture).log_density


def latent_values(u: np.ndarray, mixture: Mixture) -> np.ndarray:
    """Ψ⁻¹(u), (n, p). NaN stays NaN."""
    gaps, latent = np.isnan(u), np.empty(u.shape[::-1]).T
    quantiles = Quantiles(mixture.components)
    for rows in row_blocks(len(u), 2):
        # Every cell is solved, so that a row's result does not depend on its company.
        latent[rows] = Cells(np.where(gaps[rows], 0.5, u[rows])).solve(quantiles)[0].T
    latent[gaps] = np.nan
    return latent


@one_blas_thread()
def posterior(u: np.ndarray, mixture: Mixture) -> Posterior:
    """Judge each row by the features that it has: their copula is the sub-mixture's."""
    latent = latent_values(u, mixture)
    log_density = np.empty(len(u))
    responsibilities = np.empty((mixture.n_components, len(u)))
    weights, means, covariances = mixture.components
    for rows, present in _patterns(~np.isnan(u)):
        part = Components(weights, means[:, present], covariances[:, present][:, :, present])
        joint, scales = JointDensity(part), mixture.scales[:, present, None]
        log_heights = np.log(weights[:, None, None] / scales)
        for block in row_blocks(len(rows), means.size):
            chosen = rows[block]
            y = latent[chosen].T[present]
            log_joint, responsibilities[:, chosen], _ = joint.at(y)
            t = (y - part.means[:, :, None]) / scales
            log_density[chosen] = log_joint - log_sum(log_heights - 0.5 * t * t)[0].sum(axis=0)
    return Posterior(latent, log_density, responsibilities.T)


def _patterns(present: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Group the rows by which features they have."""
    if present.all():
        return [(np.arange(len(present)), np.ones(present.shape[1], dtype=bool))]
    packed = np.ascontiguousarray(np.packbits(present, axis=1))
    _, group, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True, return_counts=True
    )
    groups = np.split(np.argsort(group, kind="stable"), np.cumsum(counts)[:-1])
    return [(rows, present[rows[0]]) for rows in groups]
