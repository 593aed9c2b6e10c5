"""The budget, with the process's size under the test's control. The browser test has a real one."""

import gzip
import weakref

import numpy as np
import pytest

from gmcm_core.saving.workspace_file import workspace_bytes
from pages.shared.state import memory, shelf, workspace
from pages.shared.state.memory import MB


@pytest.fixture
def free_mb(monkeypatch):
    monkeypatch.setattr(memory, "BUDGET", 1000 * MB)
    monkeypatch.setattr(workspace, "_alive", weakref.WeakValueDictionary())
    return lambda size: monkeypatch.setattr(memory, "used", lambda: (1000 - size) * MB)


def leave(session):
    session.finish().space.seen -= workspace.PAUSE_SECONDS
    return session


@pytest.fixture
def idle(fitted, monkeypatch):
    monkeypatch.setattr(workspace, "_WORTH_SHELVING", 0)
    monkeypatch.setattr(workspace, "_LETTING_GO_SECONDS", 0)
    return leave(fitted)


def test_claims_add_up_and_end_with_their_blocks(free_mb):
    free_mb(100)
    with memory.claim(bool) as first:
        first(32 * MB)
        first(64 * MB)
        with memory.claim(bool) as second, pytest.raises(memory.ServerFull, match="just now"):
            second(64 * MB)
    with memory.claim(bool) as third:
        third(96 * MB)


def test_no_more_is_freed_than_is_needed_and_nothing_for_a_hopeless_claim(free_mb):
    freed = []

    def free():
        freed.append(50)
        free_mb(sum(freed))
        return True

    free_mb(0)
    with memory.claim(free) as need:
        with pytest.raises(memory.ServerFull, match="GMCM_MEMORY_MB"):
            need(900 * MB)
        assert not freed
        need(90 * MB)
    assert len(freed) == 2


def test_a_workspace_comes_back_whole_once_there_is_room(idle, free_mb):
    free_mb(500)
    idle.go("data").upload("other.csv", b"a,b\n1,2\n3,1\n2,5\n").press("Go back").go("explore")
    space = idle.finish().space
    space.remember("chosen", space.project.shown, lambda: [3, 1])
    labels, settings = space.project.shown.model.labels_, dict(space.project.settings)
    leave(idle)
    assert space.shelve() and (space.project, space.previous) == (None, None)
    assert "put your work on disk" in idle.run().text
    free_mb(0)
    assert "safe on disk" in idle.press("Continue").text
    free_mb(500)
    idle.press("Continue")
    assert (space.project.settings, space.previous.table.name) == (settings, "other.csv")
    np.testing.assert_array_equal(space.project.shown.model.labels_, labels)
    assert space.remember("chosen", space.project.shown, list) == [3, 1]


def test_work_stays_in_memory_while_in_use_or_if_the_disk_is_full(idle, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    space = idle.space
    with space.in_use():
        assert not space.shelve()
    assert not space.shelve()  # it was used a moment ago
    leave(idle)
    monkeypatch.setattr(shelf.pickle, "dump", full)
    assert not space.shelve()
    assert space.project.has_results


def test_a_lesson_goes_on_while_the_work_is_on_disk(idle):
    leave(idle.go("learn"))
    assert idle.space.shelve()
    assert idle.run().press("Next").app.get("plotly_chart")
    assert idle.go("fit").project.has_results


def test_what_does_not_fit_is_refused_and_the_work_is_kept(iris, free_mb):
    project, saved = iris.project, workspace_bytes(iris.project)
    free_mb(20)
    iris.upload("small.csv.gz", gzip.compress(b"a,b\n" + b"1.5,2.5\n" * 500_000))
    assert "too little free just now" in iris.text
    free_mb(0)
    iris.upload("saved.gmcm", saved)
    assert "saved.gmcm" in iris.text and "too little free" in iris.text
    assert "damaged" not in iris.text
    assert "too little free" in iris.go("fit").press("Fit").finish().text
    assert iris.project is project and not project.runs


def test_a_race_claims_memory_for_all_its_runs(iris, free_mb, monkeypatch):
    cells = 150 * (4 + 5)
    monkeypatch.setattr(memory, "FIT_BYTES", 64 * MB // cells)
    monkeypatch.setattr(memory, "FURTHER_RUN_BYTES", 48 * MB // cells)
    free_mb(200)  # room for a fit, and not for eight
    assert "about 400 MB" in iris.go("compare").press("Race 8 runs").finish().text
