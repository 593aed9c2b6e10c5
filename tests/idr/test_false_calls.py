"""Tables on which the plain model calls noise reproducible."""

import threading

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from benchmarks.known_truth import BREAKS, FORMS, OF_THREE, trials
from gmcm_core import Mixture, Reproducibility, copula_log_density, read_table
from gmcm_core.fitting.driver import drain
from gmcm_core.idr.model import Signal
from gmcm_core.simulation.tables import replicates
from tests.text import Text

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLEAR = Signal(0.7, 2.5, 1.0, 0.8)


def analysed(scores, evidence="high", **settings):
    return drain(Reproducibility(evidence, **settings).fit_steps(scores))


def says(model, words):
    return any(words in Text(note) for note in model.warnings_)


@pytest.mark.parametrize(
    ("evidence", "value"), [("high", 0), ("high", 0.5), ("high", (0.3, 0.4)), ("low", 1)]
)
def test_noise_with_a_shared_floor_or_pseudo_count_gives_no_calls(evidence, value):
    z = np.random.default_rng(0).normal(size=(2000, 2))
    scores = ndtr(z) if evidence == "low" else np.exp(z)
    scores[:200] = value
    model = analysed(scores, evidence)
    assert not model.reproducible(0.5).any()
    assert np.flatnonzero(model.set_aside_).tolist() == list(range(200))
    assert says(model, "200 rows")


def test_several_pseudo_counts_are_all_set_aside():
    scores = np.exp(np.random.default_rng(1).normal(size=(2000, 2)))
    scores[:600] = np.repeat([0, 0.01, 1], 200)[:, None]
    model = analysed(scores)
    assert model.set_aside_.sum() == 600 and not model.reproducible(0.5).any()


def test_rows_of_zeros_do_not_change_the_rates_of_the_others():
    scores = np.exp(replicates(800, 3, CLEAR)[0])
    padded = analysed(np.vstack([scores, np.zeros((400, 3)), [[0, 0, np.nan]]]))
    np.testing.assert_allclose(padded.adjusted_idr_[:800], analysed(scores).adjusted_idr_)
    assert padded.set_aside_[800:].all() and (padded.adjusted_idr_[800:] == 1).all()


def test_a_floor_that_only_cuts_off_the_noise_leaves_no_hole_in_the_fit():
    model = analysed(np.maximum(replicates(2500, 2, CLEAR)[0], 0))
    assert model.set_aside_.sum() > 400
    assert model.null_weight_ == pytest.approx(CLEAR.null_weight, abs=0.03)


def test_too_few_rows_above_the_floor_are_refused():
    with pytest.raises(ValueError, match="Only 20 are left"):
        analysed(np.vstack([np.exp(replicates(20, 2, CLEAR)[0]), np.zeros((100, 2))]))


def test_p_values_below_a_limit_are_the_strongest_rows():
    z, truth = replicates(1500, 2, CLEAR)
    cells = pd.DataFrame(ndtr(-z)).map(lambda p: "<0.001" if p < 0.001 else f"{p:.3f}")
    model = analysed(read_table(cells.to_csv(index=False, header=["a", "b"]).encode()).frame, "low")
    called = model.reproducible()
    assert called[(cells == "<0.001").all(axis=1)].all()
    assert called[truth].mean() > 0.8 and truth[called].mean() > 0.92


@pytest.mark.parametrize(
    ("signal", "rows", "experiments"),
    [
        ((0.25, 1.5, 1.5, 0.5), 1000, 2),
        ((0.2, 1, 1, 0.6), 1000, 2),
        ((0.5, 1.5, 0.7, 0.2), 300, 2),
        ((0.95, 2.5, 1, 0.8), 300, 3),
    ],
    ids=str,
)
def test_a_corner_of_the_calibration_grid(signal, rows, experiments):
    outcomes = trials(Signal(*signal), rows, experiments, "plain", range(10))
    false, power, ideal = np.mean([outcome[:3] for outcome in outcomes], axis=0)
    assert false <= 0.08 and power > 0.6 * ideal
    assert "throughout" not in {outcome.verdict for outcome in outcomes}


@pytest.mark.parametrize("form", FORMS)
def test_measuring_the_scores_coarsely_keeps_the_calls_calibrated(form):
    outcomes = trials(CLEAR, 1000, 3 if form in OF_THREE else 2, form, range(4))
    false, power, _ = np.mean([outcome[:3] for outcome in outcomes], axis=0)
    assert false <= 0.08 and power > 0.65


@pytest.mark.parametrize("noise", [0.6, 0.75, 0.9])
def test_a_wide_ceiling_is_not_called_whole_unless_it_is_signal(noise):
    shares = []
    for seed in range(3):
        z, truth = replicates(1500, 2, CLEAR._replace(null_weight=noise), seed)
        called = analysed(np.minimum(z, np.quantile(z, 0.7))).reproducible()
        shares.append((called & ~truth).sum() / max(called.sum(), 1))
    assert np.mean(shares) <= 0.08


def test_the_largest_share_of_noise_is_the_limit_of_the_profile_likelihood():
    model = analysed(replicates(1000, 2, (0.25, 1.5, 1.5, 0.5))[0])

    def loss(rest):
        mixture = Mixture(*Signal(model.max_null_weight_, *rest).components(2))
        return -copula_log_density(model.ranks_, mixture).sum()

    best = minimize(loss, (1.5, 1.5, 0.5), bounds=[(0, 5), (0.3, 4), (0, 0.95)], tol=1e-6)
    assert 2 * (model.log_likelihood_ + best.fun) == pytest.approx(1.645**2, abs=0.4)


@pytest.mark.parametrize(("spread", "limit"), [(0.1, 0.05), (0.3, 0.08)])
def test_throughout_has_a_rate_behind_it(spread, limit):
    """In the second table 6% of noise fits by chance, which the calls can bear, as any may."""
    rng = np.random.default_rng(0)
    model = analysed(rng.normal(size=(500, 1)) + spread * rng.normal(size=(500, 2)))
    assert model.verdict_ == "throughout" and model.max_null_weight_ / 0.95 < limit
    rates = model.adjusted_idr_[model.reproducible()]
    assert 0 < rates.max() <= model.max_null_weight_ / 0.95


def test_replicates_that_agree_throughout_may_still_allow_over_five_per_cent_of_noise():
    rng = np.random.default_rng(0)
    model = analysed(rng.normal(size=(500, 1)) + 0.3 * rng.normal(size=(500, 2)))

    def loss(rest):
        mixture = Mixture(*Signal(model.max_null_weight_, *rest).components(2))
        return -copula_log_density(model.ranks_, mixture).sum()

    best = minimize(loss, (2, 3, 0.9), bounds=[(0, 15), (0.3, 8), (0, 0.99)], tol=1e-6)
    assert model.max_null_weight_ > 0.05
    assert 2 * (model.log_likelihood_ + best.fun) == pytest.approx(1.645**2, abs=0.4)


@pytest.mark.parametrize("steps", [0, 2])
def test_a_fit_that_ran_out_of_steps_says_so_and_stays_calibrated(steps):
    scores, truth = replicates(1000, 2, CLEAR)
    model = analysed(scores, init=(0.01, 1, 1, 0.5), max_iter=steps)
    assert model.verdict_ == "signal" and says(model, "limit on iterations")
    assert truth[model.reproducible()].mean() > 0.92


def test_a_stopped_fit_makes_no_calls():
    stop = threading.Event()
    steps = Reproducibility().fit_steps(replicates(1000, 2, CLEAR)[0], stop=stop)
    model = drain(steps, lambda _: stop.set())
    assert model.verdict_ == "unfinished" and says(model, "stopped")
    assert not model.reproducible(1).any()


@pytest.mark.parametrize(
    "function",
    [
        lambda z: (z, z),
        lambda z: (z, -np.exp(z)),
        lambda z: (z, ndtr(-np.abs(z))),
        lambda z: (ndtr(-z).round(3), false_discovery_control(ndtr(-z))),
    ],
    ids=["copy", "falling", "two-sided", "adjusted"],
)
def test_a_column_that_is_a_function_of_another_is_refused(function):
    with pytest.raises(ValueError, match="not two experiments"):
        analysed(np.column_stack(function(replicates(500, 2, CLEAR)[0][:, 0])))


@pytest.mark.parametrize("experiments", [2, 3])
def test_a_blunt_experiment_draws_a_warning_that_names_what_was_ranked(experiments):
    z, truth = replicates(2900, experiments, CLEAR._replace(null_weight=0.5))
    scores = pd.DataFrame(BREAKS["one half as strong"](z, truth, None)).add_prefix("fold")
    (warning,) = [note for note in analysed(scores).warnings_ if "less clearly" in note]
    assert warning.startswith("“fold0”") and "ranked by “fold0”, “fold1”" in warning


@pytest.mark.parametrize(
    ("experiments", "sharing", "evidence", "value"),
    [(3, 2, "high", 0), (3, 2, "high", 0.5), (3, 2, "low", 1), (4, 3, "high", 0)],
)
def test_a_placeholder_that_only_some_experiments_share_is_no_signal(
    experiments, sharing, evidence, value
):
    z, truth = replicates(3000, experiments, (0.6, 1.5, 1, 0.6))
    scores = ndtr(-z) if evidence == "low" else np.exp(z)
    scores[np.flatnonzero(~truth)[:600], :sharing] = value
    model = analysed(scores, evidence)
    called = model.reproducible()
    assert truth[called].mean() > 0.92 and called[truth].mean() > 0.55
    shuffled = analysed(scores[::-1, ::-1], evidence)
    np.testing.assert_allclose(shuffled.local_idr_[::-1], model.local_idr_, rtol=1e-9)


def test_noise_above_a_group_of_weak_rows_draws_a_warning():
    scores = np.random.default_rng(0).normal(size=(1000, 2))
    scores[:100] -= 10
    assert says(analysed(scores), "only stand above a group of weak rows")
