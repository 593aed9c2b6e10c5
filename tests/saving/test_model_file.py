import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM, load
from gmcm_core.estimators.gmcm import model_json

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("start", ["kmeans", "labels", "mixture"])
@pytest.mark.parametrize("named", [True, False])
def test_a_loaded_model_answers_exactly_as_the_saved_one(project, tmp_path, start, named):
    X = project.frame[project.features]
    X = X if named else X.to_numpy()
    starts = {"labels": project.frame["species"], "mixture": project.shown.model.mixture_}
    model = GMCM(3, covariance_type="full", init=starts.get(start, start), ties="max").fit(X)
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    for method in ("predict_proba", "transform", "score_samples", "bic"):
        np.testing.assert_array_equal(
            getattr(loaded, method)(X + 0.01), getattr(model, method)(X + 0.01)
        )
    np.testing.assert_array_equal(loaded.labels_, model.labels_)
    pd.testing.assert_frame_equal(loaded.trace_, model.trace_)
    assert loaded.fit(X).log_likelihood_ == model.log_likelihood_


def test_the_frozen_version_1_model_still_gives_its_answers():
    model, table = load(SAMPLES / "model-1.json"), pd.read_csv(SAMPLES / "model-1-labelled.csv")
    X = table[model.feature_names_in_]
    assert (model.predict(X) + 1).tolist() == table["cluster"].fillna(0).tolist()
    expected = table.filter(like="probability").dropna()
    np.testing.assert_allclose(model.predict_proba(X)[expected.index], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "newer release"),
        ({"format": "other"}, "not a model"),
        ({"margins": []}, "damaged"),
        ({"features": ["a"]}, "damaged"),
        ({"mixture": None}, "damaged"),
        ({"version": "one"}, "damaged"),
    ],
)
def test_a_wrong_file_is_refused_with_the_cause(project, change, message):
    document = json.loads(model_json(project.shown.model)) | change
    with pytest.raises(ValueError, match=message):
        load(io.BytesIO(json.dumps(document).encode()))


def test_a_failed_write_leaves_the_old_file_and_no_other(project, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "model.json"
    path.write_text("before")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"model\.json"):
        project.shown.model.save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "before")]


def test_the_frozen_version_3_model_still_gives_its_answers():
    model, table = load(SAMPLES / "model-3.json"), pd.read_csv(SAMPLES / "model-3-labelled.csv")
    assert list(model.marginals_.values()) == ["fitted"] * 3 + ["ranks"] * 2
    assert (model.verdict_, list(model.categories_)) == ("distinct", ["region"])
    found = model.predict_proba(table[model.feature_names_in_])
    np.testing.assert_allclose(found, table.filter(like="probability"), atol=1e-9)
