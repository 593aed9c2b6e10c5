from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM, Reproducibility
from gmcm_core.analysis.agreement import group_codes
from gmcm_core.examples import EXAMPLES
from gmcm_core.exporting.script import clustering_script, idr_script
from gmcm_core.project import Dataset, NamedRun
from gmcm_core.saving.workspace_file import open_workspace


@pytest.fixture
def execute(tmp_path, monkeypatch):
    def run(dataset, script):
        monkeypatch.chdir(tmp_path)
        (tmp_path / dataset.table.name).write_bytes(dataset.source)
        names = {}
        exec(script, names)
        return names

    return run


@pytest.mark.parametrize("start", ["random", "groups", "mixture"])
def test_the_script_gives_the_same_labels(project, flowers, execute, start):
    awkward = flowers.rename(columns={"sepal_width": 'it\'s """ \\n {x}', "species": "s'"})
    source = awkward.fillna(-999).to_csv(index=False).encode()
    dataset = Dataset.read(source, "my 'table'.csv", missing=["-999"])
    frame = dataset.table.frame
    starts = {"groups": group_codes(frame["s'"])[0], "mixture": project.shown.model.mixture_}
    model = GMCM(
        3, covariance_type="full", init=starts.get(start, start), ties="max", random_state=4
    )
    run = NamedRun("Fit", "fit", model.fit(frame.iloc[:, 1:5]), "s'" if start == "groups" else None)
    names = execute(dataset, clustering_script(dataset, run))
    np.testing.assert_array_equal(names["clusters"], model.labels_ + 1)
    assert names["model"].log_likelihood_ == model.log_likelihood_


@pytest.mark.parametrize("names", [(-1, 0, 1), (-1.0, 2.5, 7.0), (-2, -1, 5)])
def test_a_known_group_named_minus_one_is_a_group_in_the_script_too(flowers, execute, names):
    source = flowers.assign(species=np.repeat(names, 50)).to_csv(index=False).encode()
    dataset = Dataset.read(source, "flowers.csv", keep_codes=["species"])
    frame = dataset.table.frame
    model = GMCM(3, covariance_type="tied", init=group_codes(frame["species"])[0])
    run = NamedRun("Fit", "fit", model.fit(frame.iloc[:, 1:5]), "species")
    again = execute(dataset, clustering_script(dataset, run))["model"]
    assert again.log_likelihood_ == model.log_likelihood_


def test_the_script_gives_the_same_calls(execute):
    project = EXAMPLES["replicates"].project("replicates")
    model = Reproducibility("low").fit(project.frame[project.features])
    names = execute(
        project.dataset, idr_script(project.dataset, NamedRun("Fit", "fit", model), 0.1, "local")
    )
    np.testing.assert_array_equal(names["called"], model.reproducible(0.1, "local"))


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_the_script_fits_the_same_bounds(assays, execute):
    dataset = Dataset.read(assays.to_csv(index=False).encode(), "assays.csv")
    model = GMCM(2, init="kmeans", covariance_type="tied").fit(dataset.table.frame)
    names = execute(dataset, clustering_script(dataset, NamedRun("Fit", "fit", model)))
    assert names["table"][names["columns"]].attrs == dataset.table.frame.attrs != {}
    assert names["model"].log_likelihood_ == model.log_likelihood_


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_the_script_of_a_version_1_workspace_reads_its_bounds_as_gaps_again(execute):
    saved = Path(__file__).parents[1] / "samples" / "workspace-1.gmcm"
    project = open_workspace(saved.read_bytes())
    names = execute(project.dataset, clustering_script(project.dataset, project.shown))
    pd.testing.assert_frame_equal(names["table"], project.frame)


def test_the_script_keeps_the_codes_that_an_old_workspace_was_fitted_to(project, flowers):
    source = flowers.fillna(-999).to_csv(index=False).encode()
    new = Dataset.read(source, "old.csv")
    old = Dataset(replace(new.table, frame=flowers.fillna(-999), codes={}), source)
    assert "keep_codes" not in clustering_script(new, project.shown)
    assert f"keep_codes={list(new.table.codes)}" in clustering_script(old, project.shown)
