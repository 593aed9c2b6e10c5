import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

from gmcm_core.fitting.driver import Stopped
from pages.shared.state import fits, jobs, resampling, workspace


def wait(job):
    deadline = time.monotonic() + 60
    while not job.done:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def until_stopped(job):
    while not job.is_set():
        time.sleep(0.01)


def test_jobs_beyond_the_pool_wait_in_order_and_can_be_withdrawn():
    begun, ran = threading.Semaphore(0), []
    spaces = [workspace.Workspace() for _ in range(jobs.WORKERS + 2)]
    for space in spaces[:-2]:
        space.start("fit", "Busy", lambda job: (begun.release(), until_stopped(job)))
        assert begun.acquire(timeout=60)
    for space in spaces[-2:]:
        space.start("fit", "Late", ran.append)
    *busy, first, second = (space.jobs["fit"] for space in spaces)
    assert (first.place, second.place) == (1, 2)
    first.stop()
    assert second.place == 1
    for job in busy:
        job.stop()
    wait(second)
    assert ran == [second]


def test_a_stop_is_told_from_a_failure_whatever_the_message_says():
    def fail(job):
        raise ValueError("Stopped clocks are not a numeric column.")

    def interrupted(job):
        begun.set()
        until_stopped(job)
        raise Stopped

    space, begun = workspace.Workspace(), threading.Event()
    space.start("failing", "Failing", fail)
    space.start("stopping", "Stopping", interrupted)
    assert begun.wait(60)
    space.jobs["stopping"].stop()
    for job in space.jobs.values():
        wait(job)
    assert all(job.error for job in space.jobs.values())
    assert [job.stopped for job in space.jobs.values()] == [False, True]


def test_a_second_click_does_not_start_a_second_job():
    space = workspace.Workspace()
    space.start("fit", "First", until_stopped)
    space.start("fit", "Second", until_stopped)
    assert space.jobs["fit"].title == "First"
    space.jobs["fit"].stop()


def test_one_waiting_fit_ends_a_check_that_nobody_asked_for_and_prevents_the_next(
    fitted, monkeypatch
):
    space, project = fitted.finish().space, fitted.project
    run = replace(project.shown, additions=type(project.shown.additions)())
    monkeypatch.setattr(jobs, "_waiting", [SimpleNamespace(title="Fitting")])
    resampling.follow(space, project, run)
    assert resampling.JOB not in space.jobs
    resampling.start(space, project, run, asked=False)
    wait(space.jobs[resampling.JOB])
    assert run.additions.n_resamples == 1


def together(*acts):
    """Run the functions at one moment, each in a thread, and give their results."""
    gate = threading.Barrier(len(acts))
    with ThreadPoolExecutor(len(acts)) as pool:
        return list(pool.map(lambda act: (gate.wait(), act())[1], acts))


def test_two_tabs_that_press_at_once_start_one_job(monkeypatch):
    made = []

    def slowly(*arguments):
        time.sleep(0.05)
        made.append(jobs.Job(*arguments))
        return made[-1]

    monkeypatch.setattr(workspace, "Job", slowly)
    space = workspace.Workspace()
    together(*[lambda: space.start("fit", "Fitting", until_stopped)] * 2)
    for job in made:
        job.stop()
    assert len(made) == 1


def test_runs_that_are_named_at_once_get_different_names():
    class Slow(dict):
        def __setitem__(self, key, value):
            time.sleep(0.05)
            super().__setitem__(key, value)

    project = SimpleNamespace(settings=Slow())
    assert sorted(together(*[lambda: fits.next_name(project)] * 2)) == ["Fit 1", "Fit 2"]


def test_stops_that_meet_a_start_either_withdraw_the_job_or_let_it_run(monkeypatch):
    class Slow(list):
        def remove(self, job):
            time.sleep(0.002)
            super().remove(job)

    queued, space = [], workspace.Workspace()
    monkeypatch.setattr(jobs, "_waiting", Slow())
    monkeypatch.setattr(
        jobs, "_pool", SimpleNamespace(submit=lambda *c: queued.append(partial(*c)))
    )
    for turn in range(30):
        ran = []
        space.start("fit", "Fitting", ran.append)
        job = space.jobs["fit"]
        acts = [job.stop, job.stop]
        acts.insert(turn % 3, queued.pop())
        together(*acts)
        assert job.done and not job.place
        assert (ran, job.error) in [([job], ""), ([], "Stopped before it began.")]


def test_an_abandoned_job_stops_and_an_idle_workspace_is_released():
    space, active = workspace.Workspace(), workspace.Workspace()
    space.touch()
    active.touch()
    space.start("fit", "Abandoned", until_stopped)
    space.seen -= workspace.IDLE_SECONDS + 1
    wait(space.jobs["fit"])
    idle, recent = weakref.ref(space), weakref.ref(active)
    del space, active
    workspace.release_idle()
    gc.collect()
    assert idle() is None and recent() is not None


def test_a_token_that_the_server_did_not_issue_opens_nothing(iris):
    stranger = type(iris)()
    del stranger.app.session_state["workspace"]
    stranger.app.query_params["workspace"] = "guess"
    assert stranger.run().project is None
    assert stranger.space.token not in ("guess", iris.space.token)
