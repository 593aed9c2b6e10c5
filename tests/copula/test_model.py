import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcm_core import Mixture, jax_log_density
from tests.copula import reference
from tests.copula.reference import MIXTURES, assert_is_gradient, random_mixture, ranks_from

EASY = MIXTURES["overlapping"]
log_density = jax.jit(jax_log_density)
gradient = jax.jit(jax.grad(lambda *at: jax_log_density(*at).sum(), argnums=(0, 1, 2, 3)))


@pytest.fixture(autouse=True)
def in_float64():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize("name", ["overlapping", "far apart", "narrow in wide"])
@pytest.mark.parametrize("ranks", ["typical", "near 0 and 1"])
def test_value_and_gradient_match_scipy_and_its_finite_differences(name, ranks):
    mixture, u = MIXTURES[name], ranks_from(MIXTURES[name], 20)
    if ranks != "typical":
        u[:15] = np.random.default_rng(0).choice(
            [1e-100, 1e-12, 1e-5, 1 - 1e-5, 1 - 1e-14], (15, 3)
        )
    assert_allclose(log_density(u, *mixture.components), reference.log_density(u, mixture), 1e-8)
    found = [np.asarray(part) for part in gradient(u, *mixture.components)[1:]]
    step = min(1e-5, 1e-3 * mixture.scales.min() ** 2)
    assert_is_gradient(found, lambda at: reference.log_density(u, at).sum(), mixture, step)


def test_the_gradient_in_the_ranks_matches_finite_differences():
    u, step = ranks_from(EASY, 20), 1e-6 * np.eye(3)
    ends = [[reference.log_density(u + sign * move, EASY) for move in step] for sign in (1, -1)]
    assert_allclose(gradient(u, *EASY.components)[0], np.subtract(*ends).T / 2e-6, rtol=1e-5)


def test_second_derivatives_match_finite_differences_of_scipy():
    mixture = random_mixture(2, 2, separation=1)
    u, (_, means, covariances) = ranks_from(mixture, 15), mixture.components

    def parts(v):
        return jax.nn.softmax(v[:2]), means + v[2:4], covariances * jnp.exp(v[4:6])[:, None, None]

    def at(v):
        return reference.log_density(u, Mixture(*parts(v + offset))).sum()

    offset, moves = np.linspace(0, 0.5, 6), 1e-4 * np.eye(6)
    expected = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in moves] for b in moves]
    found = jax.jit(jax.hessian(lambda v: jax_log_density(u, *parts(v)).sum()))(offset)
    assert_allclose(found, np.array(expected) / 4e-8, rtol=1e-4, atol=1e-4)


def test_it_maps_over_mixtures_and_forward_mode_agrees_with_reverse():
    u, mixtures = ranks_from(EASY, 20), [EASY, MIXTURES["far apart"]]
    stacked = [np.stack(parts) for parts in zip(*(m.components for m in mixtures), strict=True)]
    found = jax.jit(jax.vmap(jax_log_density, (None, 0, 0, 0)))(u, *stacked)
    assert_allclose(found, [reference.log_density(u, m) for m in mixtures], rtol=1e-8)
    by_row = jax.jit(jax.jacfwd(jax_log_density, 2))(u, *EASY.components)
    assert_allclose(by_row.sum(axis=0), gradient(u, *EASY.components)[2], rtol=1e-9)


@pytest.mark.parametrize("x64", [False, True])
@pytest.mark.parametrize("name", ["overlapping", "far apart"])
def test_float32_stays_float32_and_is_accurate_for_it(x64, name):
    mixture = MIXTURES[name]
    u = np.vstack([ranks_from(mixture, 19), [1e-7, 1 - 1e-6, 0.5]]).astype(np.float32)
    arguments = [u, *(part.astype(np.float32) for part in mixture.components)]
    with jax.enable_x64(x64):
        found, slopes = log_density(*arguments), gradient(*arguments)
    assert {found.dtype, *(slope.dtype for slope in slopes)} == {np.dtype("float32")}
    assert_allclose(found, reference.log_density(u.astype(float), mixture), rtol=1e-3, atol=1e-3)
    exact = np.asarray(gradient(u.astype(float), *mixture.components)[2])
    assert_allclose(slopes[2], exact, atol=1e-2 * np.abs(exact).max() + 1e-3)


def test_a_row_outside_the_unit_cube_is_nan_and_a_wrong_shape_is_refused():
    u = ranks_from(EASY, 20)
    u[0, 0], u[1, 1], u[2, 2] = 0, 1, np.nan
    assert np.flatnonzero(np.isnan(log_density(u, *EASY.components))).tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match=r"shape \(n, 3\)"):
        jax_log_density(u[:, :2], *EASY.components)
