import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from benchmarks.peak_files import write_peaks
from gmcm_core.cli import main
from gmcm_core.simulation.tables import replicates
from tests.text import Text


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
    assert summary["columns"] == ["p_a", "p_b", "p_c"]
    assert "600 rows matched" in Text(summary["notes"][0])
    assert len(called) == summary["reproducible"] > 150 and truth[called].mean() > 0.9
    assert "Only peak files" in idr("a.csv b.csv --evidence low -o out.bed")
    assert "already an input" in idr("a.csv b.csv --evidence low -o b.csv")
    assert "Candidates: “p”. Name the experiments with --columns" in idr("a.csv --evidence low")


def test_opposite_effects_are_marked_and_not_called_unless_signs_are_ignored(idr, opposite_studies):
    summary = idr("--evidence low -o out.csv --report out.html", *opposite_studies)
    opposite = pd.read_csv("out.csv")[:40]
    assert summary["signs"] == ["log2FoldChange_one", "log2FoldChange_two"]
    assert opposite["opposite_signs"].all() and not opposite["reproducible"].any()
    assert 38 <= opposite["contradicted"].sum() <= summary["contradicted"] < 50
    assert "would otherwise be called" in Path("out.html").read_text()
    blind = idr("--evidence low --ignore-signs --noise correlated", *opposite_studies)
    assert blind["signs"] == [] and blind["noise"] == "correlated" and blind["reproducible"] > 140
    assert "must name 2 columns" in idr("--evidence low --signs gene", *opposite_studies)
    assert "Missing option '--evidence'" in idr("", *opposite_studies)


def test_the_command_of_encodes_pipeline_runs_as_it_is_written(idr, tmp_path):
    files = write_peaks(tmp_path, 600)
    pooled = peaks(files[0])
    # The first hundred get a second summit, at a weak peak of both replicates.
    weak = pooled[:100].copy()
    weak[7], weak[10] = np.linspace(1, 9, 100), 1
    rng = np.random.default_rng(0)
    for path, table in [(files[0], pooled), (files[1], peaks(files[1])), ("pooled.bed", pooled)]:
        weak[7] = rng.permutation(weak[7])
        pd.concat([table, weak]).to_csv(path, sep="\t", header=False, index=False)
    line = (
        f"--samples {files[0].name} {files[1].name} --peak-list pooled.bed --input-file-type "
        "narrowPeak --rank signal.value --soft-idr-threshold 0.1 --random-seed 1"
    )
    idr(line)
    summary = idr(f"{line} --output-file out --plot --use-best-multisummit-IDR -l log.txt")
    alone, best = peaks("idrValues.txt"), peaks("out")
    assert len(best.merge(peaks("pooled.bed"), on=[1, 2, 3, 10])) == len(best) > 500
    assert_allclose(best[11], alone.groupby([1, 2, 3])[11].transform("max"))
    assert (best[11] > alone[11] + 1).sum() > 50
    assert summary["reproducible"] == (best[12] > 1).sum()
    assert "below 0.1" in Text(Path("log.txt").read_text()) and Path("out.html").exists()
    idr(f"{line} -i 0.01 -o strict")
    assert len(peaks("strict")) == (alone[12] > 2).sum()


def test_loops_are_written_as_bedpe(idr):
    for name, scores in zip("ab", replicates(300, 2, (0.7, 2.5, 1, 0.8))[0].T, strict=True):
        rows = (f"1\t0\t50\t1\t{i}00\t{i}50\t.\t{np.exp(s)}\n" for i, s in enumerate(scores, 1))
        Path(f"{name}.bedpe").write_text("".join(rows))
    summary = idr("a.bedpe b.bedpe --called-only -o out.bedpe")
    out = peaks("out.bedpe")
    assert out.shape == (summary["reproducible"], 14) and out[5].is_unique and len(out) > 60
    assert "cannot be written as bed" in idr("a.bedpe b.bedpe -o out.bed")
