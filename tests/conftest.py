import gc
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from scipy.special import ndtr

from gmcm_core.runtime import prepare_process

# Compiled code is shared by the tests and the servers they start, apart from the user's own cache.
os.environ.setdefault("GMCM_CACHE", str(Path(tempfile.gettempdir()) / "gmcm-explorer-tests"))
os.environ["GMCM_KEEP_DAYS"] = "0"  # nor does their work go among the user's
prepare_process()

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "steady",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("steady")

NO_REFERENCE_DATA = "GMCM_REFERENCE_DATA does not name the folder of reference tables"
QUICK_FOLDERS = ("columns", "matching", "measurement", "reading")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give each file to one worker, which then makes its fixtures and traces its kernels once.

    The browser tests are one group, to share a server. They are the longest and so begin first.
    Quick files come last, so that the workers end together.
    """
    for item in items:
        if in_browser := "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
        group = f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group("browser" if in_browser else group))
    items.sort(key=lambda i: ("browser" not in i.fixturenames, i.path.parent.name in QUICK_FOLDERS))


def pytest_collection_finish():
    gc.freeze()  # the libraries last for ever, so the collector need not walk them again


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum(NO_REFERENCE_DATA in str(report.longrepr) for report in skipped):
        terminalreporter.write_line(
            f"Tests skipped for lack of the real tables, which are not in the repository: {count}. "
            "See Checks in docs/architecture.md.",
            yellow=True,
        )


@pytest.fixture
def kernels(monkeypatch):
    """An empty store of kernels, to which no earlier test's background work can still add.

    Gives a function that returns the keys, once what is being compiled ahead is among them.
    """
    from gmcm_core.copula import compiling

    def keys():
        compiling._background.submit(int).result()
        return set(compiling._compiled)

    if engine := sys.modules.get("pages.shared.state.engine"):
        engine._background.submit(int).result()
    keys()
    monkeypatch.setattr(compiling, "_compiled", type(compiling._compiled)())
    return keys


@pytest.fixture(scope="session", autouse=True)
def keep_compiled_code():
    """The tests come back to more shapes of table than a server keeps compiled."""
    from gmcm_core.copula import compiling

    compiling.MAX_COMPILED = 1000


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real tables and R's results, which are not part of the repository."""
    folder = os.environ.get("GMCM_REFERENCE_DATA")
    if not folder:
        pytest.skip(NO_REFERENCE_DATA)
    return Path(folder).resolve()


@pytest.fixture
def flowers():
    """Iris with an ID, one row with a gap and one with no measurement at all."""
    from sklearn.datasets import load_iris

    iris = load_iris(as_frame=True)
    frame = iris.data.set_axis(
        ["sepal_length", "sepal_width", "petal_length", "petal_width"], axis=1
    )
    frame.iloc[3, 0] = frame.iloc[7] = float("nan")
    frame.insert(0, "id", [f"{row:05}" for row in range(len(frame))])
    return frame.assign(species=iris.target_names[iris.target])


@pytest.fixture
def project(flowers):
    """That table, with one quick clustering."""
    from gmcm_core import GMCM
    from gmcm_core.project import Dataset, NamedRun, Project

    project = Project.begin(Dataset.read(flowers.to_csv(index=False).encode(), "flowers.csv"))
    model = GMCM(3, init="kmeans", covariance_type="tied").fit(project.frame[project.features])
    project.runs = (NamedRun("Fit 1", "fit", model),)
    return project


@pytest.fixture
def assays():
    """A laboratory's table as it was typed, with several limits and words for "not detected"."""
    rng = np.random.default_rng(0)
    values = np.exp(rng.normal(size=(80, 3)) + 2 * (np.arange(80) % 2)[:, None])
    lead, zinc, iron = values.round(3).T
    return pd.DataFrame(
        {
            "lead": np.select([lead < 0.5, lead < 1], ["<0.5", "≤ 1"], lead.astype(str)),
            "zinc": np.select([zinc < 0.4, zinc < 0.8], ["ND", "n.d."], zinc.astype(str)),
            "iron": np.where(iron > 20, ">2000", (100 * iron).astype(int).astype(str)),
        }
    )


@pytest.fixture
def cluster():
    """A Dask scheduler on a local port, with a worker in this process."""
    from distributed import LocalCluster

    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as running:
        yield running


@pytest.fixture(scope="session")
def fcs_file():
    """Writes events (n, 3) as the channels A, B and Time, with any keywords that a test needs."""

    def write(events, keywords=(), types="<f4,<f4,<f4", version="3.1", header_shift=0):
        data = np.array(list(map(tuple, events)), types).tobytes()
        start, stop = 1024, 1023 + len(data)
        given = {"$BEGINDATA": start, "$ENDDATA": stop, "$BYTEORD": "1,2,3,4", "$DATATYPE": "F"}
        given |= {"$MODE": "L", "$NEXTDATA": 0, "$PAR": 3, "$TOT": len(events)}
        for n, name in enumerate(["A", "B", "Time"], 1):
            given |= {f"$P{n}N": name, f"$P{n}B": 32, f"$P{n}E": "0,0", f"$P{n}R": 2**18}
        text = "/" + "".join(f"{key}/{value}/" for key, value in (given | dict(keywords)).items())
        offsets = 58, 57 + len(text), start + header_shift, stop, 0, 0
        header = f"FCS{version}    " + "".join(f"{offset:8}" for offset in offsets)
        return (header + text).ljust(start).encode() + data

    return write


@pytest.fixture
def opposite_studies(tmp_path):
    """Two tables like DESeq2's, in which genes 0 to 39 move in opposite directions."""
    rng, paths = np.random.default_rng(0), [tmp_path / "one.csv", tmp_path / "two.csv"]
    effect = np.append(rng.choice([-1, 1], 150) * rng.uniform(4, 9, 150), np.zeros(450))
    for path, sign in zip(paths, (1, -1), strict=True):
        z = effect * np.where(np.arange(600) < 40, sign, 1) + rng.normal(size=600)
        table = {"gene": [f"g{i}" for i in range(600)], "log2FoldChange": z / 3}
        pd.DataFrame(table | {"pvalue": 2 * ndtr(-np.abs(z))}).to_csv(path, index=False)
    return paths


@pytest.fixture
def worded(project):
    """That project, with words in the fields of a workspace that are often empty."""
    from dataclasses import replace

    table = replace(project.table, warnings=("Mind.",), descriptions={"petal_width": "In cm"})
    project.dataset = replace(project.dataset, table=table, overrides={"missing": ["?"]})
    project.shown.additions.names = ("a", "b", "c")
    project.shown.model.warnings_.append("Mind.")
    return project


@pytest.fixture(autouse=True)
def keep_main_module(monkeypatch):
    """Streamlit puts a page in its place, which every process spawned later would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
