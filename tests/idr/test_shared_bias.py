import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.known_truth import BREAKS, trials
from gmcm_core import Mixture, Reproducibility, copula_log_density
from gmcm_core.copula.density import posterior
from gmcm_core.fitting.driver import drain
from gmcm_core.idr.model import Signal
from gmcm_core.simulation.tables import replicates
from tests.text import Text

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLEAR = Signal(0.75, 2.5, 1.0, 0.8)


def biased(rows, signal, seed=0):
    rng = np.random.default_rng(seed)
    z, truth = replicates(rows, 2, signal, rng)
    return BREAKS["noise correlated 0.4"](z, truth, rng), truth


def analysed(scores, noise="independent"):
    return drain(Reproducibility(noise=noise).fit_steps(scores))


def test_the_correlation_of_the_noise_is_recovered():
    model = analysed(biased(8000, CLEAR)[0], "correlated")
    assert model.noise_correlation_ == pytest.approx(0.4, abs=0.04)
    assert model.null_weight_ == pytest.approx(0.75, abs=0.03) and model.shared_bias_ is None


@pytest.mark.parametrize("form", ["plain", "noise correlated 0.2", "noise correlated 0.4"])
def test_a_corner_of_the_calibration_grid(form):
    outcomes = trials(CLEAR, 2000, 2, form, range(4), "correlated")
    false, power, ideal = np.mean([outcome[:3] for outcome in outcomes], axis=0)
    assert false <= 0.08 and power > 0.85 * ideal


def test_correlated_noise_alone_gives_no_calls_and_the_default_says_so():
    for seed in range(4):
        scores = biased(1000, CLEAR._replace(null_weight=1), seed)[0]
        assert not analysed(scores, "correlated").reproducible().any()
    default = analysed(scores + 1.5 * np.random.default_rng(9).normal(size=(1000, 1)))
    assert default.reproducible().any() and default.shared_bias_.remaining == 0
    assert "leaves none" in default.warnings_[-1]


def test_the_warning_gives_the_false_share_and_the_calls_that_remain():
    scores, truth = biased(3000, CLEAR)
    model = analysed(scores)
    bias, called = model.shared_bias_, model.reproducible()
    assert 0.2 < 1 - truth[called].mean() < bias.false_share + 0.02 < 0.45
    assert bias.remaining == pytest.approx(
        analysed(scores, "correlated").reproducible().sum(), abs=2
    )
    assert f"{called.sum():,} calls" in Text(model.warnings_[-1])
    assert f"leaves about {bias.remaining:,}." in Text(model.warnings_[-1])


@pytest.mark.parametrize(
    ("signal", "warned"), [((0.3, 1, 1, 0.6), True), ((0.7, 2.5, 1, 0.8), False)], ids=str
)
def test_independent_noise_draws_the_warning_only_if_a_harmful_correlation_fits(signal, warned):
    """The reference maximises the false share within the likelihood's confidence region."""
    model = analysed(replicates(1500, 2, signal, 2)[0])
    u, called = model.ranks_, model.reproducible()

    def loss(parameters):
        return -copula_log_density(u, Mixture(*Signal(*parameters).components(2))).sum()

    def true_share(parameters):
        mixture = Mixture(*Signal(*parameters).components(2))
        return posterior(u[called], mixture).responsibilities[:, 1].mean()

    bounds = [(0.01, 0.99), (0.1, 5), (0.3, 4), (0, 0.95), (0, 0.9)]
    best = minimize(loss, (*signal, 0.05), bounds=bounds, tol=1e-7)
    allowed = {"type": "ineq", "fun": lambda at: best.fun + 1.645**2 / 2 - loss(at)}
    worst = 1 - minimize(true_share, best.x, bounds=bounds, constraints=allowed, tol=1e-5).fun
    assert (worst >= 0.1) == warned == (model.shared_bias_ is not None)
    assert not warned or model.shared_bias_.false_share == pytest.approx(worst, abs=0.01)
