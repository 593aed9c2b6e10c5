"""A race while it runs and when it is over. Clustering and reproducibility share these parts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from gmcm_core.analysis.comparison import Comparison
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.comparing import details, solutions
from pages.comparing.race import Race
from pages.shared.state import fits
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import live, results, screen
from pages.shared.widgets.controls import sections, switch
from pages.shared.widgets.text import safe


def race_button(
    space: Workspace,
    project: Project,
    job: str,
    runs: Sequence[NamedRun[Any]],
    columns: list[str],
    objection: str = "",
) -> None:
    if not objection and len(runs) < 2:
        objection = "Choose at least two runs."
    label, blocked = f"Race {counted(len(runs), 'run')}", bool(objection) or space.busy(job)
    if st.button(
        label, f"race_{job}_button", type="primary", icon=":material/play_arrow:", disabled=blocked
    ):
        fits.start(space, project, job, runs, columns)
        st.rerun()
    if objection:
        st.caption(safe(objection))


def show(
    space: Workspace,
    project: Project,
    job: str,
    planned: Sequence[NamedRun[Any]],
    columns: list[str],
) -> None:
    with st.container():
        by = switch(project, "Against", "clock", details.CLOCKS) if space.busy(job) else "iteration"
        running = live.watch(space, job, partial(live.live_trace, by=by, named=True))
    kept = project.idr_runs if job.startswith("idr_") else project.runs
    runs: tuple[NamedRun[Any], ...] = tuple(
        run for run in kept if run.kind == job.removeprefix("idr_")
    )
    if running or not runs:
        return
    shown = project.adopted if isinstance(runs[0].model, GMCM) else None
    if shown and (shown.features != runs[0].features or shown.part is not None):
        shown = None
    reference = shown.model if shown else None
    models = {run.name: run.history[0].model for run in runs}
    compared = space.remember(
        f"race {job}", (runs, shown), lambda: Comparison.of(models, reference)
    )
    with st.container():
        results.stale(runs[0], columns)
        results.outdated(runs, planned)
        _outcome(Race(project, job, compared, runs[0], shown))
    results.provenance(project, runs[0], omit=("Start", "Seed", "Method"))
    screen.watch()


def _outcome(race: Race) -> None:
    found = len(race.compared.solutions)
    story = "the same solution" if found == 1 else f"{found} different solutions"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"{counted(len(race.names), 'run')} reached {story}", width="content")
        st.space("stretch")
        backdrop = race.backdrop()
    for warning in race.compared.common_warnings:
        st.caption(f":material/warning: {safe(warning)}")
    left, right = st.columns([0.58, 0.42], gap="medium")
    with left:
        solutions.pictures(race, backdrop)
    with right:
        details.all_runs(race, backdrop)
    parts: dict[str, Callable[[Race], None]] = {
        "One run": details.one_run,
        "Traces": details.traces,
        "Agreement": details.agreement,
        "Changed rows": details.changed_rows,
    }
    with st.container():
        parts[sections(race.project, "race_part", list(parts))](race)
    solutions.table(race)
