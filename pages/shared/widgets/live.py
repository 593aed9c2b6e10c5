"""A job while it runs: its place in the queue, its progress or its live trace, and Stop."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.fitting.driver import Step
from gmcm_core.plots import style
from gmcm_core.plots.progress import value_range
from pages.shared.state.jobs import POLL_SECONDS, Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.text import safe

_MAX_LINES, _MAX_POINTS = 48, 150
_DASHES = ("solid", "dashed", "dotted")
_FAINT = {"color": style.GREY, "lineStyle": {"width": 1, "opacity": 0.5}, "z": 2}


def watch(space: Workspace, kind: str, draw: Callable[[Job], None] | None = None) -> bool:
    """Show the latest job of this kind while it runs, or why it failed. Say whether it runs."""
    job, place = space.jobs.get(kind), st.empty()  # emptied at once, while the result is prepared
    if job is None:
        return False
    if job.done:
        if job.stopped:
            place.info(safe(job.error), icon=":material/stop:")
        elif job.error:
            place.error(safe(job.error), icon=":material/error:")
        return False

    interval = job.poll_seconds

    @st.fragment(run_every=interval)
    def poll() -> None:
        space.touch()
        job.linger(POLL_SECONDS if draw else 0)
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
    lines = current_stage(steps)[-_MAX_LINES:]
    rows, imputed = _stage(lines[0][0]) if lines else (0, False)
    values = [np.array([step.log_likelihood for step in run]) for run in lines]
    leader = int(np.argmax([run[-1] for run in values])) if lines else 0
    if named:
        series = [_line(run, by) | _coloured(i) for i, run in enumerate(lines)]
    else:
        series = [
            _line(run, by) | (_coloured(0) if i == leader else _FAINT)
            for i, run in enumerate(lines)
        ]
    least_tick = 1 if by == "iteration" else 0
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
        "xAxis": axis | {"name": by.capitalize(), "nameGap": 28, "minInterval": least_tick},
        "yAxis": y_axis,
        "series": series,
    }
    st.echarts_chart(spec, height=340, key="live_trace", alt="Log-likelihood of each run so far")
    stage = f", on {rows:,} rows" if rows else ""
    stage += ", while the starts are screened" if imputed else ""
    st.caption(
        f"{len(steps):,} iterations so far{stage}. Each line is one "
        "run, and higher is a better fit. Stop keeps the best so far."
    )


def current_stage(steps: list[Step]) -> list[list[Step]]:
    """The steps of each run whose log-likelihood is on the same scale as the latest one's."""
    runs: dict[tuple[str, int], list[Step]] = {}
    for step in steps:
        runs.setdefault((step.run, step.rows), []).append(step)
    latest = next((step for step in reversed(steps) if step.iteration), None)
    return [run for run in runs.values() if _stage(run[0]) == _stage(latest or steps[-1])]


def _stage(step: Step) -> tuple[int, bool]:
    """A sample and all rows share no scale, and nor do the screening and the exact fit."""
    return step.rows, step.stage == "screening"


def _line(run: list[Step], by: str) -> dict[str, Any]:
    shown = [*run[: -1 : 1 + len(run) // _MAX_POINTS], run[-1]]
    return {
        "type": "line",
        "name": run[0].run,
        "data": [[round(getattr(step, by), 4), round(step.log_likelihood, 3)] for step in shown],
        "showSymbol": len(run) == 1,
    }


def _coloured(palette_index: int) -> dict[str, Any]:
    stroke = {"width": 2.5, "type": _DASHES[palette_index % len(_DASHES)]}
    return {"color": style.colour(palette_index), "lineStyle": stroke, "z": 3}
