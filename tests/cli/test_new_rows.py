"""New rows are read as a model's training rows were."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM, load, read_table
from gmcm_core.cli import main
from gmcm_core.exporting.script import clustering_script
from gmcm_core.project import Dataset, NamedRun
from gmcm_core.reading import ReadWarning
from gmcm_core.reading.earlier import with_provenance

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

GROUPS = np.random.default_rng(0).normal(np.repeat([[10, 10], [16, 16]], 40, axis=0)).round(2)
SPILLOVER = {"$SPILLOVER": "2,A,B,1,0.9,0,1"}


def fitted(table, columns):
    model = GMCM(2, init="kmeans", covariance_type="tied").fit(table.frame[columns])
    model.save("model.json")
    return model


@pytest.fixture
def predict(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, *flags):
        Path("new").write_bytes(content)
        assert main(["predict", "model.json", "new", "-o", "out.csv", *flags]) == 0
        return pd.read_csv("out.csv", keep_default_na=False), capsys.readouterr().err

    return run


def test_a_models_codes_are_missing_in_four_new_rows(predict):
    training = pd.DataFrame(GROUPS, columns=["x", "y"])
    training.loc[::10, "x"] = 99
    fitted(read_table(training.to_csv(index=False).encode(), missing=["ND"]), ["x", "y"])
    new = b"x,y\n99,10\n10,10\n16,16\n16,ND\n"
    out, said = predict(new)
    assert out["cluster"][0] == out["cluster"][1] != out["cluster"][2] == out["cluster"][3]
    assert out["x"][0] == 99 and (out["gaps"] != "").tolist() == [True, False, False, True]
    assert re.search(r"(?<!\S)99 meant missing when the model was fitted", said)  # not -99
    assert predict(new, "--keep-codes", "x")[0]["gaps"][0] == ""

    model, rows = load("model.json"), pd.DataFrame({"x": [99, np.nan], "y": [10, 10]})
    with pytest.warns(ReadWarning, match=r"(?<!\S)99 meant missing"):
        np.testing.assert_array_equal(*model.predict_proba(rows))


def test_a_number_that_was_a_value_in_the_fit_stays_one(predict):
    training = pd.DataFrame(GROUPS * [7, 1], columns=["x", "y"])
    model = fitted(read_table(training.to_csv(index=False).encode()), ["x", "y"])
    rows = pd.DataFrame({"x": [1, 2, 3, 4, 5, 99, 99, -999], "y": 10}).to_csv(index=False).encode()
    assert (predict(rows)[0]["gaps"] != "").tolist() == [False] * 7 + [True]
    with pytest.warns(ReadWarning, match="among the values"):
        model.predict(read_table(rows).frame)


def test_a_few_labelled_rows_are_ratings_as_in_the_fit(predict):
    ratings = pd.DataFrame(np.clip((GROUPS - 8) * 0.7, 1, 7).astype(int), columns=["x", "y"])
    fitted(read_table(ratings.to_csv(index=False).encode()), ["x", "y"])
    out, _ = predict(b"x,y\n1 - nie,1 - nie\n7 - immer,7 - immer\n")
    assert out["cluster"].nunique() == 2


@pytest.mark.parametrize("compensate", [True, False])
def test_events_are_compensated_only_if_the_models_were(predict, fcs_file, compensate):
    content = fcs_file(np.column_stack([GROUPS, np.arange(80)]), SPILLOVER)
    model = fitted(read_table(content, compensate=compensate), ["A", "B"])
    if not compensate:  # as version 1.0 saved it
        saved = json.loads(Path("model.json").read_text())
        del saved["provenance"]
        Path("model.json").write_text(json.dumps(saved))
    out, said = predict(content)
    np.testing.assert_allclose(out["B"], GROUPS @ [-0.9 * compensate, 1], atol=1e-4)
    assert (out["cluster"] - 1).tolist() == model.labels_.tolist()
    assert ("left as measured" in said) != compensate
    with pytest.warns(ReadWarning, match="compensated"):
        load("model.json").predict(read_table(content, compensate=not compensate).frame[["A", "B"]])


def test_the_script_of_an_earlier_workspace_leaves_its_events_as_measured(predict, fcs_file):
    content = fcs_file(np.column_stack([GROUPS, np.arange(80)]), SPILLOVER)
    table = read_table(content, compensate=False)
    run = NamedRun("Fit 1", "fit", fitted(table, ["A", "B"]))
    earlier = replace(table, options=replace(table.options, compensate=None))
    script = clustering_script(Dataset(with_provenance(earlier, content), content), run)
    assert "compensate=False" in script
