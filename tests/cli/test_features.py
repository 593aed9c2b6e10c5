import json
import shlex

import pytest

from gmcm_core.cli import main


def test_every_unused_column_is_named_and_the_printed_remedy_works(flowers, tmp_path, capsys):
    frame = flowers.dropna().assign(**{f"blank {j}": 1 for j in range(9)})
    frame["sum, cm"] = frame["sepal_length"] + frame["petal_length"]
    frame.to_csv(path := tmp_path / "flowers.csv", index=False)
    command = ["fit", str(path), "-k", "2", "--init", "kmeans", "--covariance-type", "tied"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "blank 8 (constant)" in out and "species (taken for the known groups)" in out
    assert main([*command, "--json", *shlex.split(err.split("Remedy: ")[1].splitlines()[0])]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["columns"] == list(flowers.columns[1:5])
    assert {*summary["columns"], *summary["left_out"]} == set(frame)
    assert main([*command, "--exclude", "absent"]) == 2


def test_weights_and_named_categories_are_fitted_and_unseen_levels_named(flowers, tmp_path, capsys):
    frame = flowers.assign(w=[3.5] * 50 + [1.0] * 100)
    frame.to_csv(path := tmp_path / "flowers.csv", index=False)
    command = ["fit", str(path), "-k", "2", "--json", "--columns", "petal_length,species"]
    model, report = str(tmp_path / "model.json"), str(tmp_path / "report.html")
    assert main([*command, "--weights", "w", "--save", model, "--report", report]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["shares"][0] == pytest.approx(175 / 275) and summary["sizes"] == [50, 100]
    assert summary["categories"]["species"][frame["species"][0]][0] > 0.95
    frame.assign(species="new").to_csv(path, index=False)
    assert main(["predict", model, str(path)]) == 0
    assert "“new”, which the fit never saw" in capsys.readouterr().err
    assert main([*command, "--weights", "id"]) == main([*command, "--weights", "absent"]) == 2
