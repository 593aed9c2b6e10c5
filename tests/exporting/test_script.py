import numpy as np
import pytest

from gmcm_core import GMCM, Reproducibility
from gmcm_core.analysis.agreement import group_codes
from gmcm_core.examples import EXAMPLES
from gmcm_core.exporting.script import clustering_script, idr_script
from gmcm_core.saving.project import Dataset, NamedRun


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


def test_the_script_gives_the_same_calls(execute):
    project = EXAMPLES["replicates"].project("replicates")
    model = Reproducibility("low").fit(project.frame[project.features])
    names = execute(
        project.dataset, idr_script(project.dataset, NamedRun("Fit", "fit", model), 0.1, "local")
    )
    np.testing.assert_array_equal(names["called"], model.reproducible(0.1, "local"))
