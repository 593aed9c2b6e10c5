import io
import sys
from itertools import count
from types import SimpleNamespace

import pytest

from gmcm_core.cli import main, messages


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_a_name_that_the_output_cannot_encode_is_escaped(flowers, tmp_path, monkeypatch, encoding):
    flowers.rename(columns={"sepal_width": "σ"}).to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["fit", str(tmp_path / "a.csv"), "-k", "3", "--init", "kmeans"]) == 0
    sys.stdout.flush()
    assert "σ".encode(encoding, "backslashreplace") in sys.stdout.buffer.getvalue()


@pytest.mark.parametrize(("terminal", "fewest", "most"), [(True, 1000, 1800), (False, 4, 10)])
def test_an_hour_of_progress_is_a_few_lines_in_a_log(monkeypatch, capsys, terminal, fewest, most):
    monkeypatch.setattr(messages, "monotonic", count().__next__)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    report = messages.progress()
    for second in range(3600):
        report(SimpleNamespace(run="k-means", iteration=second, rows=9, log_likelihood=1.0))
    assert fewest <= len(capsys.readouterr().err.splitlines()) <= most


def test_a_missing_choice_is_one_plain_line(tmp_path, capsys):
    (tmp_path / "scores.csv").touch()
    assert main(["idr", str(tmp_path / "scores.csv")]) == 2
    assert capsys.readouterr().err.endswith("Choose from: low, high, absolute\n")
