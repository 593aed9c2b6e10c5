import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from benchmarks.peak_files import write_peaks
from gmcm_core.analysis.simulation import replicates
from gmcm_core.cli import main


@pytest.fixture
def idr(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, *files):
        status = main(["idr", *map(str, files), *line.split(), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def peaks(path):
    """With the columns numbered from 1, as ENCODE's documentation numbers them."""
    return pd.read_csv(path, sep="\t", header=None).rename(columns=lambda j: j + 1)


def test_peaks_are_written_in_encodes_layout(idr, tmp_path):
    files = write_peaks(tmp_path, 1000)
    summary = idr("--evidence high -o all.csv", *files)
    idr("--evidence high -o all.narrowPeak", *files)
    table, out = pd.read_csv("all.csv"), peaks("all.narrowPeak")
    assert out.shape == (800, 20) and summary["complete"] == 800
    for column, name in (11, "local_idr"), (12, "adjusted_idr"):
        assert_allclose(10 ** -out[column], table[name].clip(1e-5), rtol=1e-5)
    assert out[5].equals((-125 * np.log2(table["adjusted_idr"])).clip(0, 1000).astype(int))
    assert_allclose(out[7], out[15] + out[19], atol=1e-5)
    for file, first in zip(files, (13, 17), strict=True):
        own = out[[1, *range(first, first + 4)]].set_axis([1, 2, 3, 7, 10], axis=1)
        assert len(own.merge(peaks(file))) == 800

    idr("--evidence high --called-only -o called.broadPeak.gz", *files)
    expected = out[table["reproducible"]].drop(columns=[10, 16, 20])
    assert peaks("called.broadPeak.gz").to_numpy().tolist() == expected.to_numpy().tolist()
    idr("--evidence high --output-file-type bed -o out.txt", *files)
    assert peaks("out.txt")[8].equals(out[12])


def test_encodes_own_peaks_pass_alike_in_either_order(idr, reference_data):
    files = sorted((reference_data / "peaks").iterdir())
    summary = idr("--evidence high -o one.narrowPeak", *files)
    idr("--evidence high -o other.narrowPeak", *files[::-1])
    assert summary["rows"] == 3056 and 1000 <= summary["reproducible"] <= 1250
    assert peaks("one.narrowPeak").loc[:, :12].equals(peaks("other.narrowPeak").loc[:, :12])


def test_three_tables_are_joined_and_called(idr):
    z, truth = replicates(600, 3, (0.7, 2.5, 1, 0.8))
    for name, column in zip("abc", z.T, strict=True):
        table = pd.DataFrame({"gene": [f"g{i}" for i in range(600)], "p": ndtr(-column)})
        table.sort_values("p").to_csv(f"{name}.csv", index=False)
    summary = idr("a.csv b.csv c.csv --evidence low --called-only -o out.csv")
    called = pd.read_csv("out.csv")["gene"].str[1:].astype(int)
    assert summary["columns"] == ["p_a", "p_b", "p_c"] and "600 rows matched" in summary["notes"][0]
    assert len(called) == summary["reproducible"] > 150 and truth[called].mean() > 0.9
    assert "Only peak files" in idr("a.csv b.csv --evidence low -o out.bed")
    assert "already an input" in idr("a.csv b.csv --evidence low -o b.csv")
    assert "Candidates: “p”. Name the experiments with --columns" in idr("a.csv --evidence low")
