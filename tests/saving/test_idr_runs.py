import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gmcm_core import Reproducibility
from gmcm_core.fitting.driver import drain
from gmcm_core.project import Dataset, NamedRun, Project
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from gmcm_core.simulation.tables import replicates

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def analysed():
    scores = pd.DataFrame(np.exp(replicates(500, 2, (0.3, 1.5, 1.5, 0.5))[0]), columns=["a", "b"])
    scores[:50], scores.loc[60, "a"] = 0, np.nan
    project = Project.begin(Dataset.read(scores.to_csv(index=False).encode(), "scores.csv"))
    project.idr_runs = (NamedRun("Fit", "fit", drain(Reproducibility().fit_steps(project.frame))),)
    return project


def with_rates(project, change):
    old, buffer = zipfile.ZipFile(io.BytesIO(workspace_bytes(project))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name == "rates-1.parquet":
                data = change(pd.read_parquet(io.BytesIO(data))).to_parquet()
            new.writestr(name, data)
    return buffer.getvalue()


def test_an_analysis_reopens_exactly(analysed):
    before, after = (
        analysed.idr_shown.model,
        open_workspace(workspace_bytes(analysed)).idr_shown.model,
    )
    assert before.set_aside_.sum() == 50
    for name in [
        "local_idr",
        "adjusted_idr",
        "ranks",
        "set_aside",
        "verdict",
        "warnings",
        "max_null_weight",
    ]:
        assert_array_equal(getattr(after, f"{name}_"), getattr(before, f"{name}_"))


def test_the_rates_are_read_and_not_recomputed(analysed):
    data = with_rates(analysed, lambda rates: rates.assign(adjusted_idr=0.25))
    assert (open_workspace(data).idr_shown.model.adjusted_idr_ == 0.25).all()


def test_rates_of_another_table_are_damage(analysed):
    with pytest.raises(ValueError, match="damaged"):
        open_workspace(with_rates(analysed, lambda rates: rates[1:]))


def test_version_1_keeps_the_rates_of_its_release_even_when_saved_again():
    project = open_workspace((SAMPLES / "workspace-1-idr.gmcm").read_bytes())
    expected = pd.read_csv(SAMPLES / "workspace-1-idr-rates.csv")
    for opened in project, open_workspace(workspace_bytes(project)):
        assert [run.model.verdict_ for run in opened.idr_runs] == ["signal", "throughout", "none"]
        for run in opened.idr_runs:
            assert_allclose(run.model.local_idr_, expected[f"{run.name}_local"], rtol=1e-10)
            assert_allclose(run.model.adjusted_idr_, expected[f"{run.name}_adjusted"], rtol=1e-10)
