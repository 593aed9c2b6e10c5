"""What each lesson says is true of the numbers that it draws."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import ndimage, stats

from gmcm_core import copula_log_density
from gmcm_core.analysis.views import inside_outline
from gmcm_core.fitting.methods import MAIN_METHODS
from gmcm_core.idr.model import Signal
from gmcm_core.judging.partitions import adjusted_rand
from gmcm_core.plots import captions
from pages.lessons import (
    algorithms,
    components,
    copula,
    degeneracy,
    identifiability,
    marginals,
    plain_mixture,
    reproducibility,
    starts,
    ties,
    watching,
)
from pages.lessons.parts.examples import three_clusters

STARTS, OPENING_START = range(1, 7), 6
CLEAR = Signal(0.7, 2.0, 1.0, 0.7)


def drawn(figure, panel):
    """The markers in one panel, counted from 1, as an array (n, 2)."""
    traces = figure.select_traces({"mode": "markers"}, row=1, col=panel)
    return np.vstack([np.column_stack([trace.x, trace.y]) for trace in traces])


@pytest.mark.parametrize("marginal", ["Gamma", "Weibull", "Log-normal"])
def test_marginals_warp_only_the_observed_picture(marginal):
    normal, other = (copula.figure(copula.compute(m, m, 50)) for m in ("Normal", marginal))
    assert np.abs(stats.skew(drawn(normal, 1))).max() < 0.1
    assert stats.skew(drawn(other, 1)).min() > 1
    assert np.array_equal(drawn(normal, 2), drawn(other, 2))
    assert np.array_equal(drawn(normal, 3), drawn(other, 3))


def test_only_the_observed_histograms_answer_to_the_marginals():
    normal, skewed = (
        [np.r_[bar.x, bar.y] for bar in figure.select_traces({"type": "bar"})]
        for figure in (copula.figure(copula.compute(m, m, 50)) for m in ("Normal", "Weibull"))
    )
    assert list(map(np.array_equal, normal, skewed)) == [False] * 2 + [True] * 4


def test_the_plain_mixture_loses_at_the_opening_skew():
    plain, gmcm = plain_mixture.compute(
        "Both features", plain_mixture.OPENING_SKEW
    ).agreement.values()
    assert gmcm > plain + 0.3


def test_skew_defeats_the_plain_mixture_and_leaves_the_gmcm_alone():
    contests = [plain_mixture.compute("Both features", skew) for skew in plain_mixture.SKEWS]
    assert contests[0].agreement["Gaussian mixture"] > 0.85
    assert contests[-1].agreement["Gaussian mixture"] < 0.6
    assert contests[-1].agreement["GMCM"] > 0.85
    assert all(np.array_equal(c.labels["GMCM"], contests[0].labels["GMCM"]) for c in contests)


def test_the_plain_mixtures_ellipses_hold_its_clusters_and_its_mistakes_are_ringed():
    contest = plain_mixture.compute("Both features", plain_mixture.OPENING_SKEW)
    figure, labels = plain_mixture.figure(contest), contest.labels["Gaussian mixture"]
    for k, outline in enumerate(figure.select_traces({"mode": "lines"}, row=1, col=1)):
        own = contest.values[labels == k]
        assert len(inside_outline(*own.T, np.c_[outline.x, outline.y])) > 0.8 * len(own)
    rings = next(figure.select_traces({"name": "In the wrong cluster"}, row=1, col=2))
    assert k == 2 and np.array_equal(rings.x, contest.unskewed[labels != contest.truth, 0])


def test_the_plain_mixture_wins_where_the_copula_is_flat():
    agreement = plain_mixture.compute("Feature 1 only", 0.0).agreement
    assert agreement["Gaussian mixture"] > 0.95
    assert agreement["GMCM"] < 0.5
    flat = copula_log_density(three_clusters()[0], plain_mixture.CASES["Feature 1 only"])
    assert np.abs(flat).max() < 1e-9


@pytest.mark.parametrize("method", MAIN_METHODS)
def test_latent_rows_move_during_a_fit_but_keep_their_order(method):
    u, film = three_clusters()[0], watching.compute(method, 2)
    assert np.abs(film.frames[0].latent - film.frames[-1].latent).max() > 0.1
    assert film.frames[-1].iteration == len(film.log_likelihoods) - 1
    for frame in film.frames:
        assert np.array_equal(frame.latent.argsort(axis=0), u.argsort(axis=0))
        height = copula_log_density(u, frame.mixture).sum()
        assert height == pytest.approx(film.log_likelihoods[frame.iteration], abs=1e-6)


@pytest.mark.parametrize(("prior", "good_start", "worst"), [(False, 3, 0.7), (True, 2, 0.75)])
def test_only_some_starts_find_the_three_groups(prior, good_start, worst):
    ends = [watching.compute("exact", start, prior).frames[-1].labels for start in STARTS]
    agreement = [adjusted_rand(labels, three_clusters()[1]) for labels in ends]
    assert agreement[good_start - 1] > 0.85
    assert min(agreement) < worst


def test_only_without_the_prior_does_a_cluster_flatten_into_a_line():
    def flattens(start, prior):
        return bool(
            captions.thin(watching.compute("exact", start, prior).frames[-1].mixture, (0, 1))
        )

    assert flattens(6, False)
    assert not any(flattens(start, True) for start in STARTS)


def test_each_frame_of_the_animation_moves_the_rows_and_the_star():
    film = watching.compute("exact", 2)
    figure = watching.figure(film)
    assert len(figure.frames) == len(figure.layout.sliders[0].steps) == len(film.frames)
    for shown, frame in zip(figure.frames, film.frames, strict=True):
        assert shown.data[0].x == pytest.approx(frame.latent[frame.labels == 0, 0], abs=1e-6)
        assert figure.data[shown.traces[-1]].marker.symbol == "star"
        assert shown.data[-1].x == [frame.iteration]


def test_only_the_exact_gradient_never_goes_downhill():
    runs = [algorithms.compute(0.03, start) for start in STARTS]
    fell = {
        method: [len(algorithms.downhill(run[method])) > 0 for run in runs]
        for method in MAIN_METHODS
    }
    assert all(np.ptp([trace[0] for trace in run.values()]) < 1e-3 for run in runs)
    assert not any(fell["exact"])
    assert min(sum(fell["pem"]), sum(fell["ad-gmcm"])) > len(runs) / 2


def test_pseudo_em_ends_visibly_below_its_own_best():
    traces = algorithms.compute(0.03, OPENING_START)
    assert traces["exact"][-1] > traces["pem"].max() > traces["pem"][-1] + 1


def test_ad_gmcm_is_slow_at_a_low_rate_and_unsteady_at_a_high_one():
    slow, fair, wild = (
        algorithms.compute(rate, OPENING_START)["ad-gmcm"] for rate in (0.001, 0.03, 0.3)
    )
    assert len(algorithms.downhill(slow)) == 0
    assert fair.max() > slow.max() + 5
    assert wild.min() < wild[0] - 10


def test_the_start_decides_whether_three_clusters_find_the_three_groups():
    poor, good = (starts.compute(starts.turned(starts.CENTRES, turn)) for turn in (0, 60))
    assert starts.shortfall(good) == 0 and starts.shortfall(poor) > 10
    truth = three_clusters()[1]
    assert adjusted_rand(poor.after, truth) < 0.5 < 0.85 < adjusted_rand(good.after, truth)
    assert starts.cuts_a_group(poor) and not starts.cuts_a_group(good)


def test_centres_in_one_place_are_no_start():
    assert starts.compute(((0.5, 0.5), (0.5, 0.5), (0.1, 0.1))) is None


def test_distance_is_lost_in_the_ranks_and_correlation_is_not():
    far, farther = (identifiability.compute(d, 0.0, "As written") for d in (10, 12))
    assert np.array_equal(far.ranks, farther.ranks)
    assert far.log_likelihood == pytest.approx(farther.log_likelihood, abs=1e-3)
    assert far.shift < 0.5
    assert identifiability.compute(5, 0.5, "As written").shift > 3


def test_anchoring_undoes_a_stretch_that_the_ranks_cannot_see():
    written, stretched, anchored = (
        identifiability.compute(4, 0.5, units) for units in identifiability.UNITS
    )
    assert np.abs(stretched.latent - written.latent).max() > 5
    assert np.array_equal(stretched.ranks, written.ranks)
    assert stretched.log_likelihood == pytest.approx(written.log_likelihood)
    assert anchored.latent == pytest.approx(written.latent)


@pytest.mark.parametrize(
    ("kind", "plain", "copula"), [("Variance to 0", 1, 0), ("Correlation to 1", 0.5, 0.5)]
)
def test_a_collapse_gains_at_the_rate_that_the_formula_gives(kind, plain, copula):
    before, after = (degeneracy.compute(kind, depth, 0.0).here for depth in (7, 8))
    slopes = [(after[name] - before[name]) / np.log(10) for name in degeneracy.CURVES]
    assert slopes == pytest.approx([plain, copula, copula], abs=0.02)


@pytest.mark.parametrize(
    ("kind", "strength"), list(product(degeneracy.COLLAPSES, degeneracy.PRIOR_STRENGTHS[1:]))
)
def test_any_prior_makes_a_collapse_a_loss(kind, strength):
    assert degeneracy.compute(kind, 8, strength).here["Copula with the prior"] < -100
    marks = degeneracy.figure(degeneracy.compute(kind, 8, strength)).data[-1]
    assert degeneracy.GAINS[0] < min(marks.y) <= max(marks.y) < degeneracy.GAINS[1]


def test_a_clear_signal_keeps_the_promise_on_average():
    studies, thresholds = [reproducibility.compute(CLEAR, s) for s in range(10)], (0.05, 0.1, 0.2)
    shares = [np.mean([study.false_share(t) for study in studies]) for t in thresholds]
    assert shares == pytest.approx(thresholds, rel=0.2)


def test_a_higher_threshold_makes_more_calls_of_both_kinds():
    outcomes = [reproducibility.compute(CLEAR).outcomes(t) for t in (0.01, 0.05, 0.1)]
    assert (np.sum(list(outcomes[0].values()), axis=0) == 1).all()
    for (low, high), name in product(pairwise(outcomes), ("True calls", "False calls")):
        assert high[name].sum() > low[name].sum()


def test_a_weak_signal_makes_the_promise_unreliable():
    def error(signal):
        return np.mean(
            [abs(reproducibility.compute(signal, s).false_share(0.1) - 0.1) for s in range(10)]
        )

    assert error(Signal(0.7, 1.0, 1.0, 0.5)) > 1.5 * error(CLEAR)


def test_the_weakest_signal_gets_no_calls():
    assert not reproducibility.compute(Signal(0.7, 0.5, 1.0, 0.0)).model.reproducible(0.3).any()


@pytest.mark.parametrize("gaps", [0, 5])
@pytest.mark.parametrize(("levels", "fooled"), [(3, True), (4, True), (30, False)])
def test_coarse_ratings_fool_points_and_never_intervals(levels, fooled, gaps):
    survey = ties.compute(levels, gaps)
    assert ties.is_fooled(survey.points) == fooled
    assert not ties.is_fooled(survey.intervals)


def test_a_tie_is_drawn_between_its_ranks_and_a_gap_across_them_all():
    boxes = ties.boxes(np.array([[1, 5], [1, np.nan], [2, 5], [2, 7]]))
    assert boxes.low == pytest.approx(np.array([[0, 0], [0, 0], [0.5, 0], [0.5, 2 / 3]]))
    assert boxes.high == pytest.approx(np.array([[0.5, 2 / 3], [0.5, 1], [1, 2 / 3], [1, 1]]))


@pytest.mark.parametrize(
    ("table", "K", "hills"),
    [("One cloud", 1, 1), ("One cloud", 2, 1), ("One cloud", 3, 1), ("Three groups", 3, 3)],
)
def test_components_improve_the_fit_but_only_groups_are_hills(table, K, hills):
    model = components.compute(table, K)
    heights = next(components.figure(table, K).select_traces({"type": "contour"})).z
    peaks = (heights == ndimage.maximum_filter(heights, 9)) & (heights > heights.max() / 10)
    assert ndimage.label(peaks, np.ones((3, 3)))[1] == hills
    assert (model.verdict_ == "distinct") == (hills > 1)
    assert K == 1 or components.gains(model)[K - 1] > 50


@pytest.mark.parametrize("shape", marginals.SHAPES)
def test_only_fitted_marginals_see_groups_that_differ_in_one_feature(shape):
    apart, together = marginals.compute(6, shape), marginals.compute(0, shape)
    assert (apart.on_ranks.verdict_, apart.on_values.verdict_) == ("none", "distinct")
    assert (marginals.found(apart.on_values) == marginals._TRUTH).mean() > 0.98
    assert together.on_values.verdict_ == "none"
