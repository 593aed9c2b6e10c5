import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtri
from scipy.stats import ks_2samp
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from gmcm_core import GMCM, FitWarning, Mixture, copula_log_density, scaled_ranks
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.simulation.tables import skewed_clusters
from tests.text import whole_numbers

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

VALUES, GROUPS = skewed_clusters(300)
FRAME = pd.DataFrame(VALUES, columns=["a", "b", "c"])


@pytest.fixture(scope="module")
def model():
    return GMCM(3).fit(FRAME)


def quick(**settings):
    return GMCM(**{"covariance_type": "full", "init": "kmeans"} | settings)


@parametrize_with_checks(
    [
        GMCM(2, covariance_type="tied", init="kmeans", max_iter=5, marginals=kind)
        for kind in ("ranks", "auto")
    ],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "its 9 distinct rows of 30 columns cannot "
        "be fitted even without weights; test_weights.py checks the same"
    },
)
def test_follows_scikit_learns_conventions(estimator, check):
    check(estimator)


def test_finds_skewed_clusters_and_numbers_them_by_size(model):
    assert adjusted_rand_score(GROUPS, model.labels_) > 0.97
    assert (np.diff(np.bincount(model.labels_)) <= 0).all()
    assert model.converged_
    assert model.warnings_ == []
    assert set(model.candidates_.covariance_type) == set(FAMILIES) - {"factor", "tied_corr"}
    assert model.candidates_.bic.is_monotonic_increasing


@pytest.mark.parametrize("ties", ["average", "max", "random"])
def test_predicting_the_training_rows_gives_the_labels(ties):
    rounded = np.round(scaled_ranks(VALUES), 1)
    model = quick(ties=ties).fit(rounded)
    assert_array_equal(model.predict(rounded), model.labels_)
    assert_array_equal(model.predict(rounded[:5]), model.labels_[:5])


def test_new_rows_are_ranked_against_the_training_data(model):
    new, groups = skewed_clusters(300, seed=1)
    one_group = pd.DataFrame(new[groups == 2], columns=FRAME.columns)
    assert (model.predict(one_group) == model.labels_[GROUPS == 2][0]).mean() > 0.95
    beyond = pd.DataFrame([[-1e300] * 3, [1e300] * 3], columns=FRAME.columns)
    assert_allclose(model.predict_proba(beyond).sum(axis=1), 1)


def test_scores_and_criteria_come_from_the_exact_likelihood_without_the_prior(model):
    total = copula_log_density(scaled_ranks(VALUES), model.mixture_).sum()
    count = FAMILIES[model.covariance_type_].n_parameters(3, 3)
    assert model.log_likelihood_ == pytest.approx(total, rel=1e-10)
    assert model.score(FRAME) == pytest.approx(total / 300)
    assert model.aic(FRAME) == pytest.approx(2 * count - 2 * total)
    assert model.bic(FRAME) == pytest.approx(count * np.log(300) - 2 * total)
    doubt = -2 * np.log(model.predict_proba(FRAME).max(axis=1)).sum()
    assert model.icl(FRAME) == pytest.approx(model.bic(FRAME) + doubt)
    assert model.icl(FRAME) == pytest.approx(model.candidates_.icl[0])


def test_latent_values_map_back_onto_the_ranks(model):
    assert_allclose(model.mixture_.marginal_cdf(model.transform(FRAME)), scaled_ranks(VALUES))


def test_samples_are_in_the_units_of_the_table_and_keep_its_clusters(model):
    rows, labels = model.sample(2000)
    assert ks_2samp(rows, VALUES).pvalue.min() > 0.05
    assert (model.predict(pd.DataFrame(rows, columns=FRAME.columns)) == labels).mean() > 0.97


def test_increasing_transforms_and_shuffled_rows_change_nothing(model):
    order = np.random.default_rng(0).permutation(300)
    changed = np.column_stack([np.log(VALUES[:, 0]), VALUES[:, 1] ** 3, -1 / VALUES[:, 2]])
    other = GMCM(3).fit(changed[order])
    assert other.mixture_ == model.mixture_
    assert_array_equal(other.labels_, model.labels_[order])


@pytest.mark.parametrize("strength", [0, 1])
@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"factor"}))
def test_the_objective_never_falls(family, strength):
    fitted = quick(covariance_type=family, init="random", prior_strength=strength).fit(VALUES)
    assert fitted.n_iter_ > 5
    assert fitted.trace_.objective.is_monotonic_increasing


def test_one_cluster_is_the_gaussian_copula():
    correlation = np.corrcoef(ndtri(scaled_ranks(VALUES)).T)
    fitted = quick(n_components=1).fit(VALUES)
    assert_allclose(fitted.mixture_.correlations[0], correlation, atol=0.02)
    plain = copula_log_density(scaled_ranks(VALUES), Mixture([1], [[0, 0, 0]], [correlation]))
    assert 0 <= fitted.log_likelihood_ - plain.sum() < 0.2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("init", ["kmeans", "gmm", np.array(list("xyz"))[GROUPS]])
def test_every_method_works_from_every_kind_of_start(method, init):
    fitted = GMCM(3, covariance_type="full", method=method, init=init, max_iter=40).fit(VALUES)
    assert adjusted_rand_score(GROUPS, fitted.labels_) > 0.9
    assert fitted.log_likelihood_ > fitted.trace_.log_likelihood[0]
    assert fitted.log_likelihood_ == pytest.approx(fitted.score_samples(VALUES).sum())


def test_a_fit_of_points_leaves_out_rows_with_gaps_which_are_still_assigned():
    values = VALUES.copy()
    values[:30, 1] = values[30] = np.nan
    fitted, complete = quick(ties="average").fit(values), quick().fit(VALUES[31:])
    assert fitted.mixture_ == complete.mixture_
    assert (fitted.labels_[:30] == complete.predict(VALUES[:30])).mean() > 0.9
    assert fitted.labels_[30] == -1
    assert_array_equal(fitted.predict(values), fitted.labels_)


def test_works_in_a_pipeline_and_checks_feature_names(model):
    pipeline = make_pipeline(StandardScaler(), clone(quick())).set_output(transform="pandas")
    assert list(pipeline.fit_transform(FRAME).columns) == ["a", "b", "c"]
    assert_array_equal(pipeline.predict(FRAME), quick().fit_predict(FRAME))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(FRAME[["b", "a", "c"]])


def test_running_out_of_iterations_is_said_plainly():
    with pytest.warns(FitWarning, match="limit on iterations"):
        fitted = quick(max_iter=2).fit(VALUES)
    assert (fitted.converged_, fitted.n_iter_) == (False, 2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_components": 0}, "n_components must be"),
        ({"n_components": 21}, "from 1 to 20"),
        ({"n_components": 2.5}, "whole number"),
        ({"n_components": []}, "n_components must be"),
        ({"n_components": "many"}, "auto"),
        ({"covariance_type": "round"}, "covariance_type must be"),
        ({"method": "pem", "covariance_type": "tied"}, "full covariances only"),
        ({"inverse": "grid"}, "belongs to the methods"),
        ({"init": GROUPS[:-1]}, "one per row"),
        ({"init": GROUPS, "n_components": 2}, "start has 3 clusters"),
        ({"init": Mixture([1], [[0]], [[[1]]]), "n_components": 1}, "start has 1 features"),
        ({"prior_strength": -1}, "prior_strength must be"),
        ({"tol": np.nan}, "tol must be"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=whole_numbers(message)):
        GMCM(**settings).fit(VALUES)
