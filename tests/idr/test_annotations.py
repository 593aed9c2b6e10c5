import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gmcm_core import Reproducibility
from gmcm_core.fitting.driver import drain
from gmcm_core.simulation.tables import replicates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SIGNAL = (0.7, 2.5, 1.0, 0.8)


def analysed(scores, **given):
    return drain(Reproducibility().fit_steps(scores, **given))


def signed(p, opposite, rows=2000):
    """Scores, signs, and which rows are signal in one direction. Noise has random signs."""
    rng, (scores, signal) = np.random.default_rng(1), replicates(rows, p, SIGNAL)
    signs = rng.choice([-1.0, 1.0], scores.shape)
    signs[signal] = signs[signal, :1]
    reversed_rows = signal & (rng.random(rows) < opposite)
    signs[reversed_rows, -1] *= -1
    return scores, signs, signal & ~reversed_rows


@pytest.mark.parametrize("p", [2, 3])
def test_rows_that_disagree_in_direction_are_counted_and_not_called(p):
    scores, signs, truth = signed(p, 1 / 3)
    blind, model = analysed(scores), analysed(scores, signs=signs)
    called = model.reproducible()
    assert_array_equal(model.discordant_, np.ptp(signs, axis=1) > 0)
    assert model.contradicted().any()
    assert not model.reproducible(1)[model.discordant_].any() and not blind.discordant_.any()
    assert truth[called].mean() > 0.93 and called[truth].mean() > 0.8
    assert_array_equal(model.contradicted(), blind.reproducible() & model.discordant_)
    assert f"Not called: {model.contradicted().sum()} rows" in model.warnings_[0]
    assert_allclose(model.local_idr_[called], blind.local_idr_[called])
    assert model.local_idr_[called].mean() == pytest.approx(model.adjusted_idr_[called].max())


def test_a_reversed_comparison_is_named_and_leaves_the_noise_that_agrees_uncalled():
    scores, signs, _ = signed(2, 1)
    model = analysed(scores, signs=signs)
    assert (analysed(scores).reproducible() & ~model.discordant_).sum() > 8
    assert model.reproducible().sum() <= 1 and "reversed" in model.warnings_[0]


def test_signs_that_are_zero_or_missing_contradict_nothing():
    scores, signs = replicates(300, 3, SIGNAL)[0], np.ones((300, 3))
    signs[:4, 0], scores[2, 0] = [0, np.nan, -1, -1], np.nan
    assert np.flatnonzero(analysed(scores, signs=signs).discordant_).tolist() == [3]


def test_a_group_shares_its_best_local_idr_and_the_adjusted_idr_follows():
    scores, groups = replicates(900, 2, SIGNAL)[0], np.arange(900) // 3
    alone, model = analysed(scores), analysed(scores, groups=groups)
    best = alone.local_idr_.reshape(-1, 3).min(axis=1).repeat(3)
    assert_allclose(model.local_idr_, best)
    rows = np.flatnonzero(best < 0.4)
    assert_allclose(model.adjusted_idr_[rows], [best[best <= best[row]].mean() for row in rows])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"signs": np.ones((99, 2))}, "shape of the scores"),
        ({"signs": [["up", "down"]] * 100}, "table of numbers"),
        ({"groups": [1, 2]}, "one label for each"),
    ],
)
def test_annotations_that_do_not_fit_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        analysed(replicates(100, 2, SIGNAL)[0], **given)
