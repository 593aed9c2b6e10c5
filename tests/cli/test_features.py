import json
import shlex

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
