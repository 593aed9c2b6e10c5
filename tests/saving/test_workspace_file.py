import io
import json
import tomllib
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM, Reproducibility, read_table
from gmcm_core.measurement.bounds import bounds_of
from gmcm_core.project import Dataset, NamedRun, Project
from gmcm_core.saving import workspace_file
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_a_workspace_reopens_whole(project):
    idr = Reproducibility(init=(0.5, 1, 1, 0.5)).fit(
        project.frame[["petal_length", "sepal_length"]]
    )
    project.idr_runs, project.settings["threshold"] = (NamedRun("Fit 2", "fit", idr),), 0.1
    back = open_workspace(workspace_bytes(project))
    pd.testing.assert_frame_equal(back.frame, project.frame)
    assert (back.settings, back.dataset.source) == (project.settings, project.dataset.source)
    assert (back.table.notes, back.table.options) == (project.table.notes, project.table.options)
    model, before = back.shown.model, project.shown.model
    assert (model.mixture_, model.get_params()) == (before.mixture_, before.get_params())
    assert list(model.result_.path) == list(before.result_.path)
    np.testing.assert_array_equal(model.labels_, before.labels_)
    np.testing.assert_array_equal(back.idr_shown.model.adjusted_idr_, idr.adjusted_idr_)


def test_the_frozen_version_1_workspace_still_opens():
    project = open_workspace((SAMPLES / "workspace-1.gmcm").read_bytes())
    expected = pd.read_csv(SAMPLES / "model-1-labelled.csv")
    assert [run.kind for run in project.runs] == ["fit", "starts", "starts"]
    assert (project.shown.model.labels_ + 1).tolist() == expected["cluster"].fillna(0).tolist()
    assert project.table.strays == {"b": {2: "<0.1"}}
    np.testing.assert_allclose(project.idr_shown.model.local_idr_, expected["local_idr"], atol=1e-9)


def test_a_version_1_workspace_keeps_the_gaps_that_its_bounds_were_read_as():
    project = open_workspace((SAMPLES / "workspace-1.gmcm").read_bytes())
    assert "b" in read_table(project.dataset.source).censored
    for opened in project, open_workspace(workspace_bytes(project)):
        assert np.isnan(opened.frame["b"][2]) and "bounds" not in opened.frame.attrs
        assert opened.table.as_typed()["b"][2] == "<0.1"


def test_bounds_survive_saving(assays):
    project = Project.begin(Dataset.read(assays.to_csv(index=False).encode(), "assays.csv"))
    back = open_workspace(workspace_bytes(project))
    pd.testing.assert_frame_equal(back.frame, project.frame, check_exact=True)
    assert back.frame.attrs == project.frame.attrs != {}
    pd.testing.assert_frame_equal(back.table.as_typed().astype(str), assays)


def test_the_frozen_version_2_workspace_still_opens():
    project = open_workspace((SAMPLES / "workspace-2.gmcm").read_bytes())
    typed = pd.read_csv(io.BytesIO(project.dataset.source), dtype=str)
    pd.testing.assert_frame_equal(project.table.as_typed().astype(str), typed)
    assert bounds_of(project.frame, "lead").below == (np.nextafter(0.5, 0), np.nextafter(1, 2))
    assert np.bincount(project.shown.model.labels_).tolist() == [50, 30]


def test_the_frozen_version_2_workspace_keeps_what_was_done_after_the_fit():
    data = (SAMPLES / "workspace-2-explored.gmcm").read_bytes()
    saved = json.loads(zipfile.ZipFile(io.BytesIO(data)).read("workspace.json"))["runs"]
    project = open_workspace(data)
    whole, switched, part = project.runs
    assert [run.model.labels_.tolist() for run in project.runs] == [
        run["model"]["labels"] for run in saved
    ]
    assert (whole.additions.names, whole.additions.hidden) == (("", "Small", "Large"), [0, 1, 49])
    assert whole.stability.clusters.tolist() == pytest.approx([33 / 34, 1, 28 / 29])
    assert (whole.model.verdict_, switched.searched) == ("distinct", [2, 3])
    assert part.part.tolist() == list(range(50, 150))
    assert (project.shown, project.whole_of(part)) == (part, whole)


def test_the_labels_are_read_and_not_recomputed(project):
    data = workspace_bytes(project)
    (run,) = json.loads(zipfile.ZipFile(io.BytesIO(data)).read("workspace.json"))["runs"]
    run["model"]["labels"][0] = moved = (run["model"]["labels"][0] + 1) % 3
    assert open_workspace(rewritten(data, runs=[run])).shown.model.labels_[0] == moved


@pytest.mark.parametrize("rows", [[80], ["x"], [0, 1, 2, 3]])
def test_bounds_that_are_not_the_tables_are_damage(rows):
    data = (SAMPLES / "workspace-2.gmcm").read_bytes()
    about = json.loads(zipfile.ZipFile(io.BytesIO(data)).read("workspace.json"))["table"]
    about["censored"]["lead"]["<0.5"] = rows
    with pytest.raises(ValueError, match="damaged"):
        open_workspace(rewritten(data, table=about))


def rewritten(data, **change):
    old, buffer = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as new:
        new.writestr("workspace.json", json.dumps(json.loads(old.read("workspace.json")) | change))
        for name in ("table.parquet", "source"):
            new.writestr(name, old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:200] + bytes(50) + data[250:], "damaged"),
        (lambda data: rewritten(data, runs=[{}]), "damaged"),
        (lambda data: rewritten(data, settings={}), "damaged"),
        (lambda data: rewritten(data, version=4), "newer release"),
    ],
)
def test_a_damaged_or_newer_workspace_is_refused(project, damage, message):
    with pytest.raises(ValueError, match=message):
        open_workspace(damage(workspace_bytes(project)))


def test_descriptions_codes_and_original_cells_survive_saving():
    source = b"a,b\nHow calm?,How rested?\n1,2 p\nNA,4\n-999,6\n"
    project = Project.begin(Dataset.read(source, "survey.csv"))
    back = open_workspace(workspace_bytes(project)).table
    assert (back.descriptions["a"], back.codes) == ("How calm?", {"a": [-999]})
    assert back.as_typed().to_dict("list") == {"a": [1, "NA", -999], "b": ["2 p", 4, 6]}


def test_the_levels_of_a_scale_survive_saving():
    column = pd.Categorical(["large", "small"], ["small", "middling", "large"], ordered=True)
    project = Project.begin(Dataset.read(pd.DataFrame({"size": column}).to_parquet(), "sizes"))
    pd.testing.assert_frame_equal(open_workspace(workspace_bytes(project)).frame, project.frame)


def test_whatever_is_saved_opens_and_may_be_uploaded(project, monkeypatch):
    config = tomllib.loads((SAMPLES.parents[1] / ".streamlit" / "config.toml").read_text())
    assert config["server"]["maxUploadSize"] * 2**20 > workspace_file.MAX_WORKSPACE_BYTES
    members = zipfile.ZipFile(io.BytesIO(workspace_bytes(project))).infolist()
    size = sum(max(member.file_size, member.compress_size) for member in members)
    monkeypatch.setattr(workspace_file, "MAX_WORKSPACE_BYTES", size)
    assert open_workspace(workspace_bytes(project)).frame.equals(project.frame)
    monkeypatch.setattr(workspace_file, "MAX_WORKSPACE_BYTES", size - 1)
    with pytest.raises(ValueError, match="larger than the limit"):
        workspace_bytes(project)


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_another_number_of_clusters_keeps_the_users_order_of_words(flowers):
    sizes = pd.qcut(flowers["petal_width"], 3, ["wee", "fair", "big"]).astype(object)
    source = flowers.assign(petal_width=sizes).dropna().to_csv(index=False).encode()
    project = Project.begin(Dataset.read(source, "flowers.csv"))
    project.order(["petal_width"], ["wee", "fair", "big"])
    model = GMCM([1, 2], init="kmeans", covariance_type="tied", ties="average")
    model.fit(project.ordered(project.features))
    (other,) = model.clustering_.others
    unfinished = replace(other, solution=other.solution.with_status("screened"))
    model._adopt(replace(model.clustering_, others=(unfinished,)))
    project.runs = (NamedRun("Fit 1", "fit", model),)
    project.switch_count(project.shown, other.solution.n_components)
    assert project.shown.model.levels_ == {"petal_width": ["wee", "fair", "big"]}


def test_the_frozen_version_3_workspace_keeps_its_maps_weights_and_merger():
    project = open_workspace((SAMPLES / "workspace-3.gmcm").read_bytes())
    table, (weighted, merged) = pd.read_csv(SAMPLES / "model-3-labelled.csv"), project.runs
    found = weighted.model.predict_proba(project.fitted_table(weighted))
    np.testing.assert_allclose(found, table.filter(like="probability"), atol=1e-9)
    assert (weighted.weights, weighted.model.marginals_["income"]) == ("weight", "fitted")
    assert [run.model.n_components_ for run in merged.history] == [3, 2]
    assert merged.before.model.separation_[0, 1] > 0.5
