"""Servers of its own: one that opens a file and is killed while it writes, and one after it."""

import os
import sys
import time

import numpy as np
import pytest

from benchmarks.browser import GMCM, Visitor, dashboard, server_process
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes

# The server's Python runs this first. Once `stall` exists, a write stops after its first member.
STALLING = """
import os, pathlib, secrets, time, zipfile
stall, write = pathlib.Path(__file__).with_name("stall"), zipfile.ZipFile.writestr
def writestr(archive, *arguments):
    write(archive, *arguments)
    if stall.exists():
        archive.fp.flush()
        stall.unlink()
        time.sleep(600)
zipfile.ZipFile.writestr, secrets.token_urlsafe = writestr, lambda size: "known"
"""


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="there the command outlives its server")
def test_a_kill_in_the_middle_of_a_write_loses_no_finished_work(browser, project, tmp_path):
    project.settings["groups"] = None
    (tmp_path / "work.gmcm").write_bytes(workspace_bytes(project))
    (tmp_path / "other.csv").write_text("a,b\n1,2\n3,1\n2,5\n")
    (tmp_path / "sitecustomize.py").write_text(STALLING)
    kept = {"GMCM_KEEP_FOLDER": str(tmp_path)}
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with dashboard([*GMCM, str(tmp_path / "work.gmcm")], PYTHONPATH=path, **kept) as address:
        visitor = Visitor(browser, address)
        visitor.open("?workspace=known")
        visitor.see("has 150 rows")
        visitor.go("Features")
        visitor.select("Known groups", "species")
        indexes = lambda: [index.read_text() for index in tmp_path.rglob("index.json")]  # noqa: E731
        wait_for(lambda: '"groups": "species"' in "".join(indexes()))
        (tmp_path / "stall").touch()
        visitor.go("Data")
        visitor.unfold("Use another table")
        visitor.upload(tmp_path / "other.csv")
        wait_for(lambda: not (tmp_path / "stall").exists())
        server_process(address).kill()
        visitor.page.context.close()
    assert len(list(tmp_path.glob("workspaces/*/*.gmcm"))) == 2  # one of them half written
    with dashboard(**kept) as address:
        visitor = Visitor(browser, address)
        visitor.open("?workspace=known")
        visitor.see("has 150 rows")
        back = open_workspace(visitor.download("Save workspace").read_bytes())
        assert back.groups == "species"
        np.testing.assert_array_equal(back.shown.model.labels_, project.shown.model.labels_)
        wait_for(lambda: len(list(tmp_path.glob("workspaces/*/*.gmcm"))) == 1)
        visitor.page.get_by_role("button", name="Delete my work").click()
        visitor.page.get_by_role("button", name="Delete", exact=True).click()
        visitor.see("Or try an example")
        visitor.page.context.close()
    assert not list(tmp_path.glob("workspaces/*"))
