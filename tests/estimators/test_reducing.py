"""Wide tables, fitted as principal components."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, rankdata
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, load, read_table
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View
from gmcm_core.cli import main
from gmcm_core.estimators.gmcm import model_json
from gmcm_core.measurement.width import is_wide
from gmcm_core.simulation.tables import wide_clusters
from tests.text import Text, whole_numbers

QUICK = {"init": "kmeans", "covariance_type": "tied", "reduce": "auto"}


@pytest.fixture(scope="module")
def wide():
    """A model of the first 80 rows, in which only the first 15 of 150 columns tell the clusters."""
    frame, truth = wide_clusters(120, 150, 2, 0.1, 1.2)
    return GMCM(2, **QUICK).fit(frame[:80]), frame, truth


def test_a_saved_model_assigns_new_rows_even_with_gaps(wide):
    model, frame, truth = wide
    saved = load(io.BytesIO(model_json(model)))
    np.testing.assert_array_equal(saved.predict(frame[:80]), model.labels_)
    assert adjusted_rand_score(truth, saved.predict(frame)) > 0.9
    gappy = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.2)
    gappy.iloc[0] = np.nan
    labels = saved.predict(gappy)
    assert labels[0] == -1 and adjusted_rand_score(truth[1:], labels[1:]) > 0.8
    assert saved.transform(frame).shape[1] == len(saved.get_feature_names_out()) == 10


def test_the_components_keep_the_distances_of_scikit_learns(wide):
    model, frame, _ = wide
    scores = norm.ppf(rankdata(frame[:80], axis=0) / 81)
    weights = np.sort(np.abs(np.corrcoef(scores.T)))[:, -2]
    expected = PCA(10, svd_solver="full").fit_transform(scores / scores.std(axis=0) * weights)
    found = model.reduction_.components(scores)
    np.testing.assert_allclose(found @ found.T, expected @ expected.T, atol=1e-6)


def test_neither_units_nor_the_order_of_rows_matter(wide):
    model, frame, _ = wide
    again = GMCM(2, **QUICK).fit(np.log(frame[:80][::-1]))
    np.testing.assert_array_equal(again.labels_[::-1], model.labels_)
    assert again.log_likelihood_ == pytest.approx(model.log_likelihood_)


def test_profiles_speak_of_the_original_columns(wide):
    model, frame, _ = wide
    view = View.of(model, frame)
    found = Profiles.of(view)
    assert found.features == list(frame) and max(found.discriminating_features()[:5]) < 15
    assert found.quantiles[0, 3, 2] == pytest.approx(frame["gene3"][view.labels == 0].median())
    assert max(found.discriminating_pair()) < len(view.features) == 10


def test_only_a_wide_table_is_reduced_and_only_on_request(wide):
    _, frame, _ = wide
    with pytest.raises(ValueError, match=whole_numbers("150 features")):
        GMCM(2).fit(frame)
    assert GMCM(2, **QUICK).fit(frame.iloc[:, :10]).reduction_ is None
    shapes = {
        (10**6, 101): True,
        (32, 30): True,
        (48, 30): False,
        (569, 30): False,
        (20, 12): False,
    }
    assert {shape: is_wide(*shape) for shape in shapes} == shapes


@pytest.mark.parametrize("reduce", [1, 2.5, "pca", 30])
def test_a_bad_number_of_components_is_refused(wide, reduce):
    cause = "30 components need" if reduce == 30 else "reduce"
    with pytest.raises(ValueError, match=whole_numbers(cause)):
        GMCM(2, reduce=reduce).fit(wide[1][:20])


def test_damaged_loadings_are_refused(wide):
    document = json.loads(model_json(wide[0]))
    document["reduction"]["loadings"].pop()
    with pytest.raises(ValueError, match="damaged"):
        load(io.BytesIO(json.dumps(document).encode()))


def test_the_command_reduces_unasked_and_says_so(wide, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = wide[1].assign(mood=["Never", "Often", None] * 40)
    frame.to_csv("wide.csv", index=False)
    line = "fit wide.csv -k 2 --init kmeans --covariance-type tied -o out.csv --latent"
    assert main(f"{line} --save m.json --report r.html".split()) == 0
    assert "10 principal components of the 151 columns" in Text(capsys.readouterr().out)
    assert main(["predict", "m.json", "wide.csv", "-o", "again.csv", "--latent"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv("out.csv"))
    assert main(["fit", "out.csv", *line.split()[2:8], "--json"]) == 0
    assert json.loads("{" + capsys.readouterr().out.split("{", 1)[1])["columns"] == list(frame)
    assert main(f"{line} --reduce none".split()) == 2


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_seven_tissues_are_found_among_500_genes(reference_data):
    table = read_table(reference_data / "tissue-genes-by-samples.csv", transpose=True).frame
    labels = GMCM(7, reduce="auto").fit(table.select_dtypes("number")).labels_
    assert adjusted_rand_score(table.iloc[:, 0].str.split("_").str[0], labels) >= 0.75


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_most_short_tables_keep_groups_that_lie_along_one_component():
    tables = (wide_clusters(40, 600, 2, 0.2, 0.8, factors=3, seed=seed) for seed in range(5, 10))
    model = GMCM(2, marginals="auto", reduce="auto")
    assert (
        np.median([adjusted_rand_score(truth, model.fit_predict(X)) for X, truth in tables]) > 0.9
    )
