import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, examples


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Point the downloads at a local server for a folder, with an empty cache."""
    servers = []

    def start(folder):
        server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        servers.append(server)
        for name, remote in examples.REMOTES.items():
            address = f"http://127.0.0.1:{server.server_port}/{name}"
            monkeypatch.setitem(examples.REMOTES, name, remote._replace(address=address))
        return lambda: (server.shutdown(), server.server_close())

    monkeypatch.setenv("GMCM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize(
    "key", [k for k, example in examples.EXAMPLES.items() if not example.online]
)
def test_each_offline_example_comes_with_features_groups_and_credit(key):
    project = examples.EXAMPLES[key].project(key)
    assert len(project.features) >= 2
    assert project.groups and project.dataset.credit
    assert not project.table.warnings


@pytest.mark.parametrize(
    ("key", "rows", "features"), [("cleveland", 303, 5), ("u133VsExon", 19_577, 2)]
)
def test_the_papers_tables_are_downloaded_once(serve, reference_data, key, rows, features):
    close = serve(reference_data)
    examples.EXAMPLES[key].project(key)
    close()
    project = examples.EXAMPLES[key].project(key)
    assert (len(project.frame), len(project.features)) == (rows, features)


def test_a_download_with_another_hash_is_discarded(serve, tmp_path):
    (tmp_path / "processed.cleveland.data").write_text("1,2,3")
    serve(tmp_path)
    with pytest.raises(ValueError, match="checksum"):
        examples.download("processed.cleveland.data")
    assert not list((tmp_path / "cache" / "data").iterdir())


def test_being_offline_is_said_plainly(serve, tmp_path):
    serve(tmp_path)()
    with pytest.raises(ValueError, match="offline"):
        examples.download("processed.cleveland.data")


def test_a_cache_that_cannot_be_written_is_not_blamed_on_the_network(serve, tmp_path):
    serve(tmp_path)
    (tmp_path / "cache").touch()
    with pytest.raises(ValueError, match=r"Could not keep .* Set GMCM_CACHE"):
        examples.download("processed.cleveland.data")


def test_the_first_example_has_three_distinct_clusters_by_the_dashboards_defaults():
    frame = examples.EXAMPLES["skewed"].make()
    model = GMCM("auto", marginals="auto").fit(frame.drop(columns="group"))
    assert (model.n_components_, model.verdict_) == (3, "distinct")
    assert adjusted_rand_score(frame["group"], model.labels_) > 0.95
