"""A job while it runs: its place in the queue, its progress or its live trace, and Stop."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.fitting.driver import Step
from gmcm_core.plots import style
from gmcm_core.plots.progress import value_range
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.text import safe

_MAX_LINES, _MAX_POINTS = 48, 150
_DASHES = ("solid", "dashed", "dotted")


def watch(space: Workspace, kind: str, draw: Callable[[Job], None] | None = None) -> bool:
    """Show the latest job of this kind while it runs, or why it failed. Say whether it runs."""
    job, place = space.jobs.get(kind), st.empty()  # emptied at once, while the result is prepared
    if job is None:
        return False
    if job.done:
        if job.error.startswith("Stopped"):
            place.info(job.error, icon=":material/stop:")
        elif job.error:
            place.error(safe(job.error), icon=":material/error:")
        return False

    interval = job.poll_seconds

    @st.fragment(run_every=interval)
    def poll() -> None:
        space.touch()
        job.linger(0.25 if draw else 0)
        if job.done or job.poll_seconds < interval:
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Stop", f"stop_{kind}", icon=":material/stop:", on_click=job.stop)
            if job.place:
                st.text(f"Waiting for the server: number {job.place} in the queue")
                return
            st.text("Stopping" if job.is_set() else job.activity)
        if draw:
            draw(job)
        else:
            st.progress(job.share)

    with place.container():
        poll()
    return True


def failed(space: Workspace, kind: str) -> bool:
    return kind in space.jobs and bool(space.jobs[kind].error)


def live_trace(job: Job, by: str = "iteration", named: bool = False) -> None:
    """Every run as a line. With `named` they have a legend; without, the leader stands out.

    ECharts draws it, because a Plotly chart flickers on every update.
    """
    steps: list[Step] = list(job.steps)
    runs: dict[tuple[str, int], list[Step]] = {}
    for step in steps:
        runs.setdefault((step.run, step.rows), []).append(step)
    # Log-likelihoods of a sample and of all rows do not share a scale: show the current stage.
    rows = next((step.rows for step in reversed(steps) if step.iteration), 0)
    lines = [run for run in runs.values() if run[0].rows == rows or not rows][-_MAX_LINES:]
    values = [np.array([step.log_likelihood for step in run]) for run in lines]
    leader = int(np.argmax([run[-1] for run in values])) if lines else 0
    series = [_line(run, by, i if named else -(i != leader)) for i, run in enumerate(lines)]
    axis = {"type": "value", "nameLocation": "middle"}
    y_axis = axis | {"name": "Log-likelihood", "nameGap": 55, "scale": True}
    if len(lines) > 1:
        y_axis |= {
            "min": float(np.floor(value_range(values)[0])),
            "axisLabel": {"showMinLabel": False},
        }
    spec = {
        "animation": False,
        "legend": {"show": named, "top": 0, "type": "scroll"},
        "grid": {"left": 10, "right": 20, "top": 40 if named else 15, "bottom": 10},
        "xAxis": axis | {"name": by.capitalize(), "nameGap": 28, "minInterval": by == "iteration"},
        "yAxis": y_axis,
        "series": series,
    }
    st.echarts_chart(spec, height=340, key="live_trace", alt="Log-likelihood of each run so far")
    st.caption(
        f"{len(steps):,} iterations so far{f', on {rows:,} rows' * bool(rows)}. Each line is one "
        "run, and higher is a better fit. Stop keeps the best so far."
    )


def _line(run: list[Step], by: str, look: int) -> dict[str, Any]:
    shown = [*run[: -1 : 1 + len(run) // _MAX_POINTS], run[-1]]
    stroke = {"width": 1, "opacity": 0.5} if look < 0 else {"width": 2.5, "type": _DASHES[look % 3]}
    return {
        "type": "line",
        "name": run[0].run,
        "data": [[round(getattr(step, by), 4), round(step.log_likelihood, 3)] for step in shown],
        "showSymbol": len(run) == 1,
        "color": style.colour(look),
        "lineStyle": stroke,
        "z": 2 if look < 0 else 3,
    }
