"""A job while it runs: its place in the queue, its progress or its live trace, and Stop."""

from collections.abc import Callable

import streamlit as st

from gmcm_core.analysis.recording import race_so_far
from gmcm_core.plots import live as live_plots
from pages.shared.state.jobs import POLL_SECONDS, Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.charts import caption, changing_chart
from pages.shared.widgets.text import safe


def watch(space: Workspace, kind: str, draw: Callable[[Job], None] | None = None) -> bool:
    """Show the latest job of this kind while it runs, or why it failed. True while it runs."""
    job, place = space.jobs.get(kind), st.empty()  # emptied at once, while the result is prepared
    if job is None:
        return False
    if job.done:
        with place:
            ending(job)
        return False

    interval = job.poll_seconds

    @st.fragment(run_every=interval)
    def poll() -> None:
        space.touch()
        rerun_when_over(job, interval, wait=draw is not None)
        with st.container(horizontal=True, vertical_alignment="center"):
            stop_button(job, kind)
            st.text(activity(job))
        if job.place:
            return
        if draw:
            draw(job)
        else:
            st.progress(job.share)

    with place.container():
        poll()
    return True


def failed(space: Workspace, kind: str) -> bool:
    return kind in space.jobs and bool(space.jobs[kind].error)


def rerun_when_over(job: Job, interval: float, wait: bool) -> None:
    """In a poll: redraw the whole page if the job has ended, or can now be polled more often."""
    job.linger(POLL_SECONDS if wait else 0)
    if job.done or job.poll_seconds < interval:
        st.rerun()


def stop_button(job: Job, kind: str) -> None:
    st.button("Stop", f"stop_{kind}", icon=":material/stop:", on_click=job.stop)


def activity(job: Job) -> str:
    if job.place:
        return f"Waiting for the server: number {job.place} in the queue"
    return "Stopping" if job.is_set() else job.activity


def ending(job: Job) -> None:
    """Say why a job ended early, if it did."""
    if job.stopped:
        st.info(safe(job.error), icon=":material/stop:")
    elif job.error:
        st.error(safe(job.error), icon=":material/error:")


def live_trace(job: Job, by: str = "iteration", named: bool = False) -> None:
    """Every run as a line. With `named` they all have a colour; without, only the leader."""
    if not (job.recording and (moment := job.recording.moment())):
        return
    if named:
        steps = list(job.recording.steps)
        entered = list(dict.fromkeys(step.run for step in steps))
        spec = live_plots.traces(race_so_far(steps), by, entered=entered)
    else:
        spec = live_plots.traces(moment.runs, by, moment.leader)
    changing_chart(spec, "live_trace", "Log-likelihood of each run so far", 340)
    caption(
        f"{moment.n_steps:,} iterations so far. Each line is one run, and higher is a better fit.",
        "Stop keeps the best so far.",
    )
