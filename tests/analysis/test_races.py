from copy import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, Reproducibility
from gmcm_core.analysis import races
from gmcm_core.analysis.comparison import Comparison
from gmcm_core.simulation.tables import replicates

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")


@pytest.mark.parametrize("marginals", ["ranks", "auto"])
def test_the_recommendation_is_not_the_highest_likelihood(marginals):
    values, species = load_iris(return_X_y=True)
    first, *others = races.run(races.of_starts(3, n_random=2, marginals=marginals), values).entries
    assert first.name == races.DEFAULT_FIT
    assert first.model.log_likelihood_ < max(entry.model.log_likelihood_ for entry in others)
    assert adjusted_rand_score(species, first.labels) > 0.9


def test_a_warning_names_a_cluster_by_its_number_in_the_comparison():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], [60, 40])
    values = rng.normal(size=(100, 2)) + 8 * labels[:, None]
    values[60:, 1] = values[60:, 0]
    flat, sound = (
        GMCM(2, init=labels, covariance_type=shape, prior_strength=0).fit(values)
        for shape in ("full", "tied_diag")
    )
    reference = GMCM(2, init=labels, covariance_type="tied_diag").fit(values)
    reference.labels_ = 1 - labels
    compared = Comparison.of({"flat": flat, "sound": sound}, reference)
    entry = next(entry for entry in compared.entries if entry.name == "flat")
    assert any(warning.startswith("Cluster 2 is flat") for warning in flat.warnings_)
    assert any(warning.startswith("Cluster 1 is flat") for warning in compared.own_warnings(entry))


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        ([6.0, 5, 4, 3, 2, 1, None], [1, 1, 1, 0, 0, 0, -1]),
        ([*"bbcaaa"], [1, 1, -1, 0, 0, 0]),
        ([1, 2, 9, 9, 9, 9], [0, 0, 1, 1, 1, 1]),
    ],
)
def test_any_column_gives_a_start(column, labels):
    assert races.start_from_column(pd.Series(column), 2).tolist() == labels


def test_a_renumbered_warning_names_a_column_that_the_selection_kept():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1, 2], [90, 70, 40])
    table = pd.DataFrame(rng.normal(size=(200, 4)), columns=["noise", "a", "b", "skipped"])
    table[["a", "b", "skipped"]] += 8 * np.array([[0, 0, 0], [1, 0, 1], [0, 1, 0]])[labels]
    table.loc[labels == 2, "skipped"] = np.nan
    selected = GMCM(3, marginals="auto", select_features=True).fit(table)
    assert selected.selected_features_ == ["a", "b", "skipped"]
    other = GMCM(3, marginals="auto").fit(table[["a", "b"]])
    reference = copy(other)
    reference.labels_ = 2 - labels
    compared = Comparison.of({"selected": selected, "other": other}, reference)
    entry = next(entry for entry in compared.entries if entry.name == "selected")
    [warning] = compared.own_warnings(entry)
    assert warning.startswith("Cluster 1 has next to no values of “skipped”")


@pytest.mark.parametrize(("noise", "n_parameters"), [("independent", 4), ("correlated", 5)])
def test_the_bic_of_reproducibility_counts_the_correlation_of_the_noise(noise, n_parameters):
    model = Reproducibility(noise=noise).fit(replicates(300, 2, (0.6, 2.5, 1, 0.8))[0])
    [bic] = Comparison.of({"only": model}).table()["BIC"]
    assert bic == pytest.approx(n_parameters * np.log(300) - 2 * model.log_likelihood_)
