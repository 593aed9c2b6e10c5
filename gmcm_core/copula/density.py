"""What a mixture's copula says of each row: latent values, density and responsibilities."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from gmcm_core.copula.blocks import Checkpoint, Chunk, carry_on, for_each_row, over_blocks
from gmcm_core.copula.box_likelihood import box_arrays
from gmcm_core.copula.boxes import box_log_terms
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.intervals import Intervals, Ranks, midpoints
from gmcm_core.copula.mixture import Components, Mixture, check_shapes
from gmcm_core.copula.model import Model, latent_log_terms
from gmcm_core.copula.quantile import SMALLEST_U, Marginals, log_sum_exp, quantile
from gmcm_core.copula.ranks import as_numbers

prepared = kernel(Model.of)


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
    check_shapes(mixture.components, values)
    if ((values <= 0) | (values >= 1)).any():
        raise ValueError("u must lie strictly between 0 and 1; make it with scaled_ranks.")
    return posterior(np.maximum(values, SMALLEST_U), mixture).log_density


def latent_values(u: np.ndarray, mixture: Mixture) -> np.ndarray:
    """Ψ⁻¹(u), (n, p). NaN stays NaN."""
    gaps = np.isnan(u)
    latent = solve(np.where(gaps, 0.5, u).T, prepared(mixture.components).marginals).T
    latent[gaps] = np.nan
    return latent


def posterior(u: Ranks, mixture: Mixture) -> Posterior:
    """Judge each row by the features that it has: their copula is the sub-mixture's.

    The latent value of an interval is that of its midpoint.
    """
    if isinstance(u, Intervals):
        return _posterior_of_intervals(u, mixture)
    latent = latent_values(u, mixture)
    log_density, responsibilities = np.empty(len(u)), np.empty((len(u), mixture.n_components))
    for rows, present in _patterns(~np.isnan(u)):
        model = prepared(_without(mixture.components, ~present))
        found = posterior_at(np.where(present, latent[rows], 0).T, model)
        log_density[rows], responsibilities[rows] = found.log_density, found.responsibilities
    return Posterior(latent, log_density, responsibilities)


def _posterior_of_intervals(intervals: Intervals, mixture: Mixture) -> Posterior:
    latent = latent_values(np.where(intervals.gaps, np.nan, midpoints(intervals)), mixture)
    model, exact = prepared(mixture.components), intervals.exact_rows
    rows = np.empty((1 + mixture.n_components, len(intervals)))
    rows[:, exact] = for_each_row(_posterior, model, [latent[exact].T], len(rows), carry_on)
    boxes, which, _ = intervals[~exact].distinct()
    found = for_each_row(_box_posterior, model, box_arrays(boxes), len(rows), carry_on)
    rows[:, ~exact] = found[:, which]
    return Posterior(latent, rows[0], rows[1:].T)


def solve(u: np.ndarray, marginals: Marginals, check: Checkpoint = carry_on) -> np.ndarray:
    """The quantile of every cell of scaled ranks (p, n)."""
    return for_each_row(_quantiles, marginals, [u], len(u), check)


def posterior_at(latent: np.ndarray, model: Model, check: Checkpoint = carry_on) -> Posterior:
    """The posterior of rows whose latent values (p, n) are known."""
    rows = for_each_row(_posterior, model, [latent], 1 + len(model.log_heights), check)
    return Posterior(latent.T, rows[0], rows[1:].T)


@kernel
def _quantiles(marginals: Marginals, chunk: Chunk) -> tuple:
    return over_blocks(lambda cells, _: ((), quantile(cells[0], marginals)), chunk)


@kernel
def _posterior(model: Model, chunk: Chunk) -> tuple:
    return over_blocks(lambda cells, _: _shares(latent_log_terms(cells[0], model)), chunk)


@kernel
def _box_posterior(model: Model, chunk: Chunk) -> tuple:
    def block(cells: Array, _: Array) -> tuple:
        low, high, order = cells
        return _shares(box_log_terms(low, high, order.astype(jnp.int32), model))

    return over_blocks(block, chunk)


def _shares(terms: Array) -> tuple:
    """Nothing to sum, and for each row its log-density and then its responsibilities."""
    log_density = log_sum_exp(terms)
    return (), jnp.vstack([log_density, jnp.exp(terms - log_density)])


def _without(components: Components, absent: np.ndarray) -> Components:
    """Make some features independent standard normals, which add nothing to the copula."""
    weights, means, covariances = components
    cut = np.where(absent | absent[:, None], np.eye(len(absent)), covariances)
    return Components(weights, np.where(absent, 0, means), cut)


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
