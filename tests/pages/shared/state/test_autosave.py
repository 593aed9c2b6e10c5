"""The copies on disk. tests/browser/test_restart.py kills a real server."""

import os
import stat
import sys
import time
import weakref

import pytest

from gmcm_core.project import Dataset, Project
from gmcm_core.saving import workspace_file
from pages.shared.state import autosave, workspace


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(autosave, "FOLDER", tmp_path / "workspaces")
    monkeypatch.setattr(autosave, "DAYS", 7)
    return autosave.FOLDER


def saved(project=None):
    space = workspace.Workspace()
    space.open(project or Project.begin(Dataset.read(b"a,b\n1,2\n3,1\n2,5\n", "small.csv")))
    space.save()
    return space


def files(space):
    return sorted(space._copy.folder.glob("*.gmcm"))


def age(space, days):
    for path in space._copy.folder.iterdir():
        os.utime(path, (then := time.time() - days * 24 * 3600, then))


def come_back(session, token, monkeypatch):
    monkeypatch.setattr(workspace, "_alive", weakref.WeakValueDictionary())
    del session.app.session_state["workspace"]
    session.app.query_params["workspace"] = token
    return session.run()


def test_the_address_brings_back_both_tables_until_they_are_deleted(project, session, monkeypatch):
    space = saved(project)
    first = files(space)
    project.settings["clusters"] = 4
    space.save()
    assert files(space) == first  # a setting does not write the table again
    project.shown.additions.names = ("a", "b", "c")
    space.open(saved().project)
    space.save()
    assert len(files(space)) == 2 and first[0] not in files(space)
    back = come_back(session, space.token, monkeypatch).space
    assert (back.project.table.name, back.previous.settings) == ("small.csv", project.settings)
    assert back.previous.shown.additions.names == ("a", "b", "c")
    written = files(space)
    back.save()
    assert files(space) == written
    session.press("Delete").space.save()
    assert (back.project, back.previous, back._copy.folder.exists()) == (None, None, False)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
def test_only_the_owner_can_read_a_copy_and_no_name_holds_the_token(folder):
    space = saved()
    paths = [folder, *folder.rglob("*")]
    assert sorted(stat.S_IMODE(path.stat().st_mode) for path in paths) == [0o600] * 2 + [0o700] * 2
    assert space.token not in str(paths)


def test_copies_go_by_age_and_the_oldest_unused_make_room(monkeypatch):
    expired, in_use, old, recent = spaces = [saved() for _ in range(4)]
    for space, days in zip(spaces, (8, 6, 5, 4), strict=True):
        age(space, days)
    assert not expired._copy.exists()
    autosave.delete_expired()
    assert [bool(files(space)) for space in spaces] == [False, True, True, True]
    size = sum(path.stat().st_size for path in old._copy.folder.iterdir())
    monkeypatch.setattr(workspace, "_all", lambda: [in_use])
    monkeypatch.setattr(autosave, "MAX_BYTES", int(3.5 * size))
    assert files(saved()) and files(in_use) and files(recent) and not files(old)
    monkeypatch.setattr(autosave, "MAX_BYTES", int(1.5 * size))
    refused = saved()
    assert "too little" in refused.unsaved and not files(refused) and files(recent)


def test_a_full_disk_keeps_the_old_copy_and_is_said(iris, monkeypatch):
    def full(_, file):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    iris.space.save()
    before = files(iris.space)
    monkeypatch.setattr(workspace_file, "write_workspace", full)
    iris.upload("other.csv", b"a,b\n1,2\n3,1\n2,5\n").space.save()
    assert "lose your latest work: No space left on device" in iris.run().text
    assert files(iris.space) == before != []


def test_a_damaged_copy_is_said_and_the_dashboard_goes_on(session, monkeypatch):
    space = saved()
    files(space)[0].write_bytes(b"PK")
    assert (
        "earlier work at this address is lost" in come_back(session, space.token, monkeypatch).text
    )
    assert session.press("Iris").project


def test_a_host_can_turn_it_off(session, monkeypatch):
    earlier = saved()
    monkeypatch.setattr(autosave, "DAYS", 0)
    assert not saved()._copy.folder.exists()
    assert come_back(session, earlier.token, monkeypatch).project is None
