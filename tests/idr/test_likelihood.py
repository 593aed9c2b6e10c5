import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcm_core import scaled_ranks
from gmcm_core.copula.blocks import carry_on
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr.likelihood import log_likelihood_of
from gmcm_core.idr.model import Signal, SignalParameters
from gmcm_core.simulation.tables import replicates

SIGNALS = [
    Signal(0.7, 2.5, 1.0, 0.8),
    Signal(0.4, 1.0, 2.0, -0.3, 0.4),
    Signal(0.503, 7.0, 0.5, 0.9, 0.1),
]


def both(rows, p, signal):
    u, vector = scaled_ranks(replicates(rows, p, SIGNALS[0])[0]), signal.vector(p)
    point, gradient = Problem(u).at(SignalParameters(vector, np.ones(5), np.arange(p)), vector)
    return log_likelihood_of(u, carry_on)(vector), (point.log_likelihood, gradient)


@pytest.mark.parametrize("signal", SIGNALS, ids=str)
@pytest.mark.parametrize("p", [2, 3])
def test_ranks_that_rounding_keeps_apart_give_the_general_likelihood_and_gradient(p, signal):
    (value, gradient), expected = both(60, p, signal)
    assert value == pytest.approx(expected[0], rel=1e-5)
    assert_allclose(gradient, expected[1], rtol=1e-3, atol=1e-3)


def test_rounding_moves_the_slopes_by_far_less_than_their_sampling_error():
    (_, gradient), (_, expected) = both(3000, 2, SIGNALS[0])
    assert_allclose(gradient, expected, atol=0.5)  # each has a standard error above 10


def test_a_collapsed_model_has_no_likelihood():
    at = log_likelihood_of(scaled_ranks(replicates(60, 2, SIGNALS[0])[0]), carry_on)
    assert at(np.array([0, 1, -900, 0, 0.0]))[0] == -np.inf
