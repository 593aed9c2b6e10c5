"""What a fitted model says of each row: latent values, density and responsibilities."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from gmcm_core.copula.blocks import Checkpoint, Chunk, carry_on, for_each_row, over_blocks
from gmcm_core.copula.box_likelihood import BoxLikelihood
from gmcm_core.copula.categories import Shares
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.intervals import Intervals, Ranks, places
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.mixture import Components, Mixture, check_shapes
from gmcm_core.copula.model import Model, latent_log_terms, value_log_terms, with_tails
from gmcm_core.copula.padding import Size, widened
from gmcm_core.copula.quantile import SMALLEST_U, Marginals, log_sum_exp
from gmcm_core.copula.ranks import as_numbers
from gmcm_core.copula.sides import quantiles
from gmcm_core.copula.values import Ruler, Values

prepared = kernel(Model.of)


class Posterior(NamedTuple):
    latent: np.ndarray  # (n, p)
    log_density: np.ndarray  # (n,)
    responsibilities: np.ndarray  # (n, K)


def copula_log_density(u: ArrayLike, mixture: Mixture) -> np.ndarray:
    """The log-density of a Gaussian mixture copula.

    For a mixture with density ψ, marginal densities ψⱼ and marginal distribution functions Ψⱼ, it
    is log ψ(y) - Σⱼ log ψⱼ(yⱼ) at the latent values yⱼ = Ψⱼ⁻¹(uⱼ) [1]_. It is 0 for independent
    features. `jax_log_density` is the differentiable version.

    Parameters
    ----------
    u : array-like of shape (n_samples, n_features)
        Scaled ranks, strictly between 0 and 1, as `scaled_ranks` gives them. A row with NaN gets
        the density of the features that it has.
    mixture : Mixture
        The latent mixture.

    Returns
    -------
    ndarray of shape (n_samples,)
        Each row's log-density, computed in float64.

    References
    ----------
    .. [1] S. R. Kasa and V. Rajan (2022). Improved inference of Gaussian mixture copula model for
       clustering and reproducibility analysis using automatic differentiation. arXiv:2010.14359.

    Examples
    --------
    One component gives the Gaussian copula:

    >>> from gmcm_core import Mixture, copula_log_density
    >>> mixture = Mixture([1.0], [[0, 0]], [[[1, 0.8], [0.8, 1]]])
    >>> copula_log_density([[0.5, 0.5], [0.1, 0.9]], mixture).round(2).tolist()
    [0.51, -6.06]
    """
    values = as_numbers(u)
    if not isinstance(mixture, Mixture):
        raise ValueError("The mixture must be a Mixture(weights, means, covariances).")
    check_shapes(mixture.components, values)
    if ((values <= 0) | (values >= 1)).any():
        raise ValueError("u must lie strictly between 0 and 1; make it with scaled_ranks.")
    return posterior(np.maximum(values, SMALLEST_U), mixture).log_density


def latent_values(u: np.ndarray, mixture: Mixture, cells: Ranks | None = None) -> np.ndarray:
    """The latent values y = Ψ⁻¹(u) of scaled ranks, (n, p). NaN stays NaN.

    If the model may have fitted marginals, pass the same rows as `cells`: such a column's latent
    values come from its map and its measured values, and not from `u`.
    """
    gaps, p = np.isnan(u), u.shape[1]
    if isinstance(cells, Values) and cells.fitted.all():
        latent = np.empty(u.shape)
    else:
        size = Size.of(mixture.n_components, u if cells is None else cells)
        marginals = _padded_model(mixture.components, cells, size).marginals
        latent = solve(size.widen(np.where(gaps, 0.5, u), 0.5).T, marginals)[:p].T
    if isinstance(cells, Values):
        latent = np.where(cells.fitted, _maps_of(cells).apply(cells.positions.T)[0].T, latent)
    latent[gaps] = np.nan
    return latent


def posterior(cells: Ranks, mixture: Mixture) -> Posterior:
    """Each row's latent values, log-density and responsibilities under a fitted mixture.

    A row with gaps is scored by the mixture's marginal on the features that it has. The latent
    value of an interval is that of its midpoint. Every quantile is solved exactly, without
    `panels.py`.
    """
    K, size = mixture.n_components, Size.of(mixture.n_components, cells)
    rows = np.empty((1 + K, len(cells)))  # the log-density, and then the responsibilities
    if not isinstance(cells, Intervals):
        latent = latent_values(cells, mixture)
        for chosen, present in _patterns(~np.isnan(cells)):
            model = prepared(size.pad(_without(mixture.components, ~present)))
            points = size.widen(np.where(present, latent[chosen], 0))
            rows[:, chosen] = _of_points(points.T, model)[: 1 + K]
        return Posterior(latent, rows[0], rows[1:].T)
    latent = latent_values(places(cells), mixture, cells)
    model, exact = _padded_model(mixture.components, cells, size), cells.exact_rows
    points = cells.positions if isinstance(cells, Values) else latent
    rows[:, exact] = _of_points(size.widen(points[exact]).T, model)[: 1 + K]
    if (categories := cells.categories) is not None:
        assert categories.shares is not None, "these cells belong to no fitted model"
        ratios = categories.log_ratios(categories.shares.table)
        model = model._replace(level_ratios=widened(ratios.T, size.components).T)
    if not exact.all():
        terms = BoxLikelihood(size.pad_cells(cells[~exact]), carry_on).log_terms(model)
        log_density = np.logaddexp.reduce(terms, axis=0)
        rows[:, ~exact] = np.vstack([log_density, np.exp(terms - log_density)])
    return Posterior(latent, rows[0], rows[1:].T)


def draw(
    mixture: Mixture,
    maps: Maps | None,
    margins: Sequence[Margin],
    n_rows: int,
    seed: int,
    shares: Shares | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """New rows (n, p) in the columns' own units, and their components (n,)."""
    gaussians = mixture if maps is None else Mixture(*with_tails(mixture.components))
    latent, labels = gaussians.sample(n_rows, seed)
    rows = np.column_stack(list(map(Margin.quantile, margins, gaussians.marginal_cdf(latent).T)))
    if maps is not None:
        for j, positions in zip(
            np.flatnonzero(maps.fitted).tolist(),
            maps.invert(latent.T)[maps.fitted > 0],
            strict=True,
        ):
            rows[:, j] = Ruler.of(margins[j]).values(positions)
    labels, rng = labels % mixture.n_components, np.random.default_rng([seed, 1])
    if shares is not None:
        for j in shares.features:
            rows[:, j] = margins[j].values[shares.draw(j, labels, rng)]
    return rows, labels


def solve(u: np.ndarray, marginals: Marginals, check: Checkpoint = carry_on) -> np.ndarray:
    """The quantile of every cell of scaled ranks (p, n)."""
    return for_each_row(quantiles, marginals, [u], len(u), check)


def posterior_at(latent: np.ndarray, model: Model, check: Checkpoint = carry_on) -> Posterior:
    """The posterior of rows whose latent values (p, n) are known, under a model of ranks."""
    rows = _of_points(latent, model, check)
    return Posterior(latent.T, rows[0], rows[1:].T)


def _of_points(points: np.ndarray, model: Model, check: Checkpoint = carry_on) -> np.ndarray:
    return for_each_row(_posterior, model, [points], 1 + len(model.log_heights), check)


def _maps_of(cells: Values) -> Maps:
    assert cells.maps is not None, "these cells belong to no fitted model"
    return cells.maps


def _padded_model(components: Components, cells: Ranks | None, size: Size) -> Model:
    if isinstance(cells, Values):
        return prepared(size.pad(components), size.pad_maps(_maps_of(cells)))
    return prepared(size.pad(components))


@kernel
def _posterior(model: Model, chunk: Chunk) -> tuple:
    """For each row, the log-density and then the K responsibilities.

    The chunk holds latent values under a model of ranks, and positions under one with maps.
    """
    log_terms = latent_log_terms if model.maps is None else value_log_terms

    def block(cells: Array, _: Array) -> tuple:
        terms = log_terms(cells[0], model)
        log_density = log_sum_exp(terms)
        return (), jnp.vstack([log_density, jnp.exp(terms - log_density)])

    return over_blocks(block, chunk)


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
