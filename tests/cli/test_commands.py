import html
import json
import subprocess
import sys
from itertools import count

import pandas as pd
import pytest
from scipy.stats import entropy

from gmcm_core import GMCM, load
from gmcm_core.analysis.views import View, model_columns
from gmcm_core.cli import main
from gmcm_core.examples import EXAMPLES
from gmcm_core.simulation.tables import questionnaire
from tests.text import Text

QUICK = "-k 3 --init kmeans --covariance-type tied"


@pytest.fixture
def gmcm(flowers, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flowers.to_csv("flowers.csv", index=False)

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


def test_fit_labels_every_row_and_predict_matches_columns_by_name(gmcm, flowers, tmp_path):
    status, out, _ = gmcm(
        f"fit flowers.csv {QUICK} -o out.csv --save m.json --report r.html --json"
    )
    labelled = pd.read_csv("out.csv", dtype={"id": str})
    assert status == 0
    assert labelled["id"].tolist() == flowers["id"].tolist()
    assert json.loads(out)["sizes"] == labelled["cluster"].value_counts().sort_index().tolist()
    assert "Kasa" in (tmp_path / "r.html").read_text()

    flowers.iloc[::-1, ::-1].to_csv("new.csv", index=False, sep=";", decimal=",")
    assert gmcm("predict m.json new.csv -o new.xlsx")[0] == 0
    assert (
        pd.read_excel("new.xlsx", engine="openpyxl")["cluster"].dropna().tolist()
        == labelled["cluster"].dropna().tolist()[::-1]
    )


def test_idr_writes_the_calls_that_it_counts(gmcm, tmp_path):
    (tmp_path / "p.csv").write_bytes(EXAMPLES["replicates"].project("p").dataset.source)
    status, out, _ = gmcm(
        "idr p.csv --evidence low --threshold 0.1 -o out.csv --report r.html --json"
    )
    table = pd.read_csv("out.csv")
    assert status == 0
    assert json.loads(out)["reproducible"] == (table["adjusted_idr"] < 0.1).sum() > 1000
    assert table["reproducible"].equals(table["adjusted_idr"] < 0.1)


def test_flags_override_the_reader(gmcm):
    _, out, _ = gmcm(f"fit flowers.csv {QUICK} --missing 5.1 --text-columns petal_width --json")
    summary = json.loads(out)
    assert summary["rows_with_gaps"] > 10
    assert "petal_width" not in summary["columns"]


def test_long_work_reports_progress_on_standard_error(gmcm, monkeypatch):
    clock = count()
    monkeypatch.setattr("gmcm_core.cli.messages.monotonic", lambda: next(clock))
    _, out, err = gmcm(f"fit flowers.csv {QUICK} --json")
    assert "iteration" in err
    assert json.loads(out)["converged"]


def test_a_dask_scheduler_gives_the_same_result(gmcm, cluster):
    line = "fit flowers.csv -k 3 --init kmeans --json"
    status, out, _ = gmcm(f"{line} --scheduler {cluster.scheduler_address}")
    assert status == 0 and out == gmcm(line)[1] != ""
    assert cluster.scheduler.n_tasks >= 5


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit absent.csv", "does not exist"),
        ("fit empty.csv", "is empty"),
        ("fit words.csv", "two features"),
        ("fit flowers.csv -k three", "whole number"),
        ("fit flowers.csv -k 21", "from 1 to 20"),
        ("fit flowers.csv --columns petal_width,nope", "nope"),
        ("fit flowers.csv --columns petal_width", "at least two"),
        ("fit flowers.csv --order nope=a,b", "--order takes"),
        ("fit flowers.csv --order species=setosa,virginica", "versicolor"),
        ("fit flowers.csv --order species=setosa,setosa", "each once"),
        ("fit flowers.csv --order petal_width=1,2", "not text"),
        ("fit flowers.csv --save nowhere/m.json", "folder"),
        ("fit flowers.csv --save flowers.csv", "another name"),
        ("predict flowers.csv words.csv", "not a saved model"),
        ("idr flowers.csv", "--evidence"),
    ],
)
def test_bad_input_is_one_line_and_no_file(gmcm, tmp_path, line, cause):
    (tmp_path / "empty.csv").write_text("")
    (tmp_path / "words.csv").write_text("a,b\nx,y\nz,w\n")
    status, out, err = gmcm(f"{line} -o out.csv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in Text(err)
    assert not (tmp_path / "out.csv").exists()


def test_the_process_exits_with_that_status():
    done = subprocess.run(
        [sys.executable, "-m", "gmcm_core", "fit"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (2, "gmcm: Missing argument 'FILE'.\n")


def test_bounds_reach_the_model_and_come_back_as_typed(gmcm, assays, monkeypatch):
    fitted, fit_steps = [], GMCM.fit_steps

    def watched(model, X, **options):
        fitted.append(X)
        return fit_steps(model, X, **options)

    assays.to_csv("assays.csv", index=False)
    monkeypatch.setattr(GMCM, "fit_steps", watched)
    status, _, err = gmcm(f"fit assays.csv {QUICK} -o out.csv --save m.json")
    assert status == 0 and "read as bounds" in err and "below the smallest value" in err
    assert set(fitted[0].attrs["bounds"]) == set(assays)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv", dtype=str)[list(assays)], assays)

    given = []
    view_of = View.of
    monkeypatch.setattr(View, "of", lambda m, frame: given.append(frame) or view_of(m, frame))
    assert gmcm("predict m.json assays.csv -o out.xlsx")[0] == 0
    assert set(model_columns(load("m.json"), given[0]).attrs["bounds"]) == set(assays)
    sheet = pd.read_excel("out.xlsx", engine="openpyxl", dtype=object)[list(assays)]
    pd.testing.assert_frame_equal(sheet.astype(str), assays)
    assert {type(cell) for cell in sheet["iron"]} == {int, str}


def test_a_refusal_gives_the_readers_warnings(gmcm, tmp_path):
    (tmp_path / "units.csv").write_text("a,b\n1.5,12 kg\n2.5,15 kg\n3.5,11 kg\n")
    status, _, err = gmcm("fit units.csv")
    assert (status, err.count("\n")) == (2, 1)
    assert "two features" in err and "carry a unit" in err


def test_a_transposed_file_with_codes_is_fitted_like_the_plain_one(gmcm, flowers):
    flowers.fillna(-999).set_index("id").T.add_prefix("S").to_csv("turned.csv")
    plain, turned, kept = (
        json.loads(gmcm(f"fit {arguments} {QUICK} --json")[1])
        for arguments in (
            "flowers.csv",
            "turned.csv --transpose",
            "turned.csv --transpose --keep-codes *",
        )
    )
    assert turned["log_likelihood"] == plain["log_likelihood"]
    assert (turned["rows_with_gaps"], kept["rows_with_gaps"]) == (plain["rows_with_gaps"], 0)


def test_words_are_features_and_any_can_be_ordered(gmcm, tmp_path):
    frame = questionnaire(150).iloc[:, [1, 4, 7]].assign(**{"a=b": ["S", "m", ">=L"] * 50})
    frame.to_csv("words.csv", index=False)
    line = f"fit words.csv {QUICK} --order a=b=S,M,>=L -o out.csv --save m.json --report r.html"
    summary = json.loads(gmcm(f"{line} --json")[1])
    assert summary["columns"] == list(frame)
    assert summary["levels"]["a=b"] == ["S", "M", ">=L"]
    assert "Never &lt; Rarely" in (tmp_path / "r.html").read_text()
    assert gmcm("predict m.json words.csv -o again.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv("out.csv"))


def test_the_verdict_leads_and_stability_comes_on_request(gmcm, tmp_path):
    plain = json.loads(gmcm(f"fit flowers.csv {QUICK} --criterion icl --json")[1])
    assert (plain["verdict"], plain["stability"]) == ("distinct", None)
    assert [row[k] for k, row in enumerate(plain["separation"])] == [0, 0, 0]
    lines = gmcm(f"fit flowers.csv {QUICK} --stability -o out.csv --report r.html")[1].splitlines()
    assert lines[0].startswith("The 3 clusters are distinct") and "20 refitted" in Text(lines[1])
    assert pd.read_csv("out.csv")["stability"].isna().tolist() == [row == 7 for row in range(150)]
    report = (tmp_path / "r.html").read_text()
    assert 'verdict trusted"><b>The 3 clusters are distinct' in report and lines[1] in report


def test_what_a_paper_must_report_is_in_the_json_and_the_report(gmcm, tmp_path, monkeypatch):
    monkeypatch.setattr("gmcm_core.analysis.verdicts.RESAMPLES", 3)
    line = f"fit flowers.csv {QUICK} --stability -o out.csv --report r.html --json"
    summary = json.loads(gmcm(line)[1], parse_constant=pytest.fail)
    rows = pd.read_csv("out.csv", dtype={"id": str}).dropna(subset="cluster")
    p = rows.filter(like="probability")
    assert summary["entropy"] == pytest.approx(1 - entropy(p, base=3, axis=1).mean())
    sureness = p.max(axis=1)
    assert summary["mean_probabilities"] == pytest.approx(
        list(sureness.groupby(rows.cluster).mean())
    )
    first = summary["intervals"]["medians"][0]
    median = rows[rows.cluster == first["cluster"]][first["feature"]].median()
    assert first["low"] <= first["median"] == median <= first["high"]
    report = html.unescape((tmp_path / "r.html").read_text().partition("<body>")[2])
    assert summary["methods"] in report
    assert "3 refitted bootstrap resamples" in Text(summary["methods"])
    assert f"<td>{rows.id[sureness.idxmin()]}</td>" in report  # the most doubtful row
    assert "Next, " not in report
