import json

import pandas as pd
import pytest

from benchmarks.paper.__main__ import main
from benchmarks.paper.contest import FULL, QUICK, kmeans_start
from benchmarks.paper.real_tables import CLEVELAND, cleveland_trials
from benchmarks.paper.report import leads, report
from benchmarks.paper.results import collect
from benchmarks.paper.simulations import Trial, simulated_trials
from gmcm_core import copula_log_density, scaled_ranks
from gmcm_core.simulation.paper import two_components
from tests.text import whole_numbers


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """Arguments for a quick run. The tests share its fits."""
    return ["--quick", "--results", str(tmp_path_factory.mktemp("paper") / "fits.jsonl")]


def test_the_full_run_has_as_many_data_sets_as_the_paper():
    trials = pd.DataFrame(simulated_trials(FULL))
    counts = {"recovery": 60, "gmcm": 270, "non-gaussian": 240, "reproducibility": 90}
    assert trials["experiment"].value_counts().to_dict() == counts
    assert not trials.duplicated(["experiment", "setting", "replicate"]).any()


def test_the_quick_run_prints_every_study(quick, capsys, monkeypatch):
    monkeypatch.delenv("GMCM_REFERENCE_DATA", raising=False)
    main(quick)
    tables, progress = capsys.readouterr()
    for title in ("Parameter recovery", "GMCM data", "Non-Gaussian mixtures", "Reproducibility"):
        assert f"### {title}\n" in tables
    assert "nan" not in tables
    assert "Leaving out the real tables" in progress


def test_the_quick_run_takes_in_the_real_tables(quick, capsys, reference_data):
    main([*quick, "--data", str(reference_data)])
    tables = capsys.readouterr().out
    assert "| Pseudo-EM | 80.59 [80.59] | 23 | 0.071 [0.071] |" in tables
    assert tables.count("| (0.73, 0.75, 1.25, 0.15) |") == 3


def test_cleveland_starts_where_r_does(reference_data):
    r = json.loads((reference_data / "r-gmcm.json").read_text())["cleveland"]
    values = next(cleveland_trials(reference_data / CLEVELAND, QUICK)).run.args[0]
    start = kmeans_start(values, 2, "max")
    found = copula_log_density(scaled_ranks(values, "max"), start).sum()
    assert found == pytest.approx(r["start_log_likelihood"], abs=0.01)


def test_the_start_is_anchored_and_uncorrelated():
    start = kmeans_start(two_components(8, (0.9, 0.9)).sample(200, 0)[0], 2, "max")
    assert start.means[0].tolist() == [0, 0]
    assert start.correlations[:, 0, 1].tolist() == [0, 0]


def test_an_interrupted_run_goes_on_from_its_file(tmp_path, capsys):
    runs = []

    def run():
        runs.append(len(runs))
        return [{"method": "exact", "log_likelihood": runs[-1]}]

    trials = [Trial("gmcm", "a", replicate, run) for replicate in range(3)]
    collect(trials[:2], tmp_path / "fits.jsonl", "slow")
    records = collect(trials, tmp_path / "fits.jsonl", "slow")
    assert runs == records["log_likelihood"].tolist() == [0, 1, 2]
    assert whole_numbers("3/3").match(capsys.readouterr().err.splitlines()[-1])
    assert collect(trials[:1], tmp_path / "fits.jsonl", "fast")["log_likelihood"].tolist() == [3]


def test_a_loss_is_counted_and_followed_up():
    def fits(replicate, exact, **follow_up):
        shared = {"experiment": "gmcm", "setting": "K = 2, p = 2", "replicate": replicate}
        shared |= {"status": "converged", "iterations": 9, "downhill": 0, "degenerate": False}
        heights = {"exact": (exact, {}), "ad-gmcm": (8.0, {}), "pem": (10.0, follow_up)}
        return [
            shared | {"method": method, "log_likelihood": height, "ari": 0.5} | extra
            for method, (height, extra) in heights.items()
        ]

    records = pd.DataFrame(fits(0, 13.0) + fits(1, 9.0, continued=12.0, searched=9.5))
    tables = report(records)
    assert leads(records).tolist() == [3, -1]
    assert "| All | 2 | 1 (50.0%) | 2 (100.0%) | 1 (50.0%) | 1.00 |" in tables
    assert "| All | 1 | 1.00 | 1.00 | 1 | 1 | 0 |" in tables
