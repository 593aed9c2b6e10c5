"""A race while it runs and when it is over. Clustering and reproducibility share these parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis.comparison import Comparison
from gmcm_core.analysis.views import positions, sample_rows
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions, comparison, profiles, progress
from gmcm_core.plots.scatter import Colouring, scatter
from gmcm_core.saving.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state import fits
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import live, results
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import axes, choose, sections, switch
from pages.shared.widgets.downloads import listed_rows
from pages.shared.widgets.tables import grid
from pages.shared.widgets.text import safe

_POINTS = 4000  # in all the small multiples together
_PANEL_POINTS = 200, 1000  # enough to show a shape, and few enough to need no WebGL
_REPLAYED_ROWS = 600
_CLOCKS = {"iteration": "Iteration", "seconds": "Seconds"}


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
        st.caption(objection)


def show(
    space: Workspace,
    project: Project,
    job: str,
    planned: Sequence[NamedRun[Any]],
    columns: list[str],
) -> None:
    with st.container():
        by = switch(project, "Against", "clock", _CLOCKS) if space.busy(job) else "iteration"
        running = live.watch(space, job, partial(live.live_trace, by=by, named=True))
    kept = project.idr_runs if job.startswith("idr_") else project.runs
    runs: tuple[NamedRun[Any], ...] = tuple(
        run for run in kept if run.kind == job.removeprefix("idr_")
    )
    if running or not runs:
        return
    shown = project.shown if isinstance(runs[0].model, GMCM) else None
    reference = shown.model if shown and shown.features == runs[0].features else None
    models = {run.name: run.model for run in runs}
    compared = space.remember(
        f"race {job}", (runs, shown), lambda: Comparison.of(models, reference)
    )
    race = _Race(project, job, compared, runs[0].fitted_features, runs[0].features)
    with st.container():
        results.stale(runs[0], columns)
        results.outdated(runs, planned)
        race.solutions()
        parts = {
            "Side by side": race.side_by_side,
            "Traces": race.traces,
            "Replay": race.replay,
            "Agreement": race.agreement,
            "Changed rows": race.changed_rows,
        }
        parts[sections(project, "race_part", list(parts))]()
    results.provenance(project, runs[0], omit=("Start", "Seed", "Method"))


@dataclass(frozen=True, eq=False)
class _Race:
    project: Project
    job: str
    compared: Comparison
    features: list[str]  # the axes of the pictures: the columns, or their components
    columns: list[str]

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.compared.entries]

    def solutions(self) -> None:
        found = len(self.compared.solutions)
        story = "the same solution" if found == 1 else f"{found} different solutions"
        st.subheader(f"{counted(len(self.names), 'run')} reached {story}")
        for warning in self.compared.common_warnings:
            st.caption(f":material/warning: {safe(warning)}")
        table = self.compared.table()
        warnings = table.set_index("Solution")["Warnings"]
        figures = st.column_config.NumberColumn(format="%,.2f")
        grid(
            table if warnings.any() else table.drop(columns="Warnings"),
            column_config={"Log-likelihood": figures, "BIC": figures},
            rows=6,
            alt="The distinct solutions",
        )
        for letter, warning in warnings[warnings != ""].head(3).items():
            st.caption(f":material/warning: Solution {letter}: {safe(warning)}")
        with st.container(horizontal=True, vertical_alignment="center"):
            name = self._run("Run", "run", label_visibility="collapsed")
            if self.job.startswith("idr_"):
                chosen = {"idr_shown": name, "idr_section": "Calls"}
                st.button("Use this run", on_click=self.project.settings.update, args=(chosen,))
            elif st.button("Explore this run", icon=":material/scatter_plot:"):
                self.project.settings["shown"] = name
                st.switch_page("explore.py")
            st.caption(
                "Sound solutions come first, by BIC. The best fit is not always the most useful."
            )

    def side_by_side(self) -> None:
        with st.container(horizontal=True):
            pair = self._axes()
            start = switch(self.project, "Colour by", "race_stage", ["End", "Start"]) == "Start"
        u = self._ranks(int(np.clip(_POINTS // len(self.names), *_PANEL_POINTS)))
        figure = comparison.small_multiples(self.compared, u, pair, self.features, start)
        chart(figure, "multiples", "Every run on the same axes")
        st.caption(
            "Each panel is a run, under the letter of its solution. Lines lead from where each "
            f"centre started (white) to where it ended. {self._sampled(u)}"
        )

    def traces(self) -> None:
        by = switch(self.project, "Against", "clock", _CLOCKS)
        traces = {entry.name: entry.model.trace_ for entry in self.compared.entries}
        chart(progress.traces(traces, by), "traces", "Log-likelihood of each run")
        st.caption(f"{captions.TRACE} Each run returns its highest point.")

    def replay(self) -> None:
        with st.container(horizontal=True):
            entry = self.compared.entries[self.names.index(self._run("Replay", "replayed"))]
            pair = self._axes()
        u = self._ranks(_REPLAYED_ROWS)
        chart(comparison.replay(entry, u, pair, self.features), "replay", "One run, step by step")
        st.caption(
            "Press Play. The ranks never move, and only change cluster; the latent rows move with "
            f"the ellipses. {self._sampled(u)}"
        )

    def agreement(self) -> None:
        figure = profiles.heat_map(self.compared.agreement, self.names, self.names, "Run", "Run")
        chart(figure, "agreement", "Agreement between every two runs")
        st.caption(f"The adjusted Rand index of every two runs. {captions.ARI}")

    def changed_rows(self) -> None:
        rival = self.compared.solutions[1][0] if len(self.compared.solutions) > 1 else -1
        with st.container(horizontal=True):
            names = self._run("From", "from"), self._run("To", "to", self.names[rival])
            pair = self._axes()
        first, second = (self.compared.entries[self.names.index(name)] for name in names)
        changed = first.labels != second.labels
        st.write(f"**{changed.sum():,} of {len(changed):,} rows** are in another group.")
        if not changed.any():
            return
        drawn = results.drawn_rows(
            self.project, Colouring(np.where(changed, 0, -1), ["Changed"], [4], "The same")
        )
        u = self._ranks(len(drawn.rows))
        figure = scatter(
            positions(u)[:, pair], drawn, *(f"Rank of {self.features[j]}" for j in pair)
        )
        chart(figure, "changed", "Rows that changed")
        st.caption(
            f"Rows on a border change easily; a whole region is another story. {self._sampled(u)}"
        )
        rows = self.project.table.as_typed()[changed]
        for name, entry in ((f"to ({names[1]})", second), (f"from ({names[0]})", first)):
            groups = np.array(
                [comparison.group_name(entry, k) for k in range(entry.numbers.max() + 1)]
            )
            rows.insert(0, name, groups[entry.labels[changed]], allow_duplicates=True)
        listed_rows(self.project, "changed", rows)

    def _run(self, label: str, key: str, default: str | None = None, **more: Any) -> str:
        runs = {name: f"{self.compared.letter(i)}: {name}" for i, name in enumerate(self.names)}
        return choose(self.project, label, f"{self.job}_{key}", runs, default, width=210, **more)

    def _axes(self) -> tuple[int, int]:
        if len(self.features) == 2:
            return 0, 1
        shown, default = self.project.shown, (0, 1)
        if shown and shown.fitted_features == self.features:
            default = results.view_of(self.project, shown)[1].discriminating_pair()
        return axes(self.project, "axis", self.features, default)

    def _ranks(self, limit: int) -> Ranks:
        rows, model = sample_rows(len(self.project.frame), limit), self.compared.entries[0].model
        if isinstance(model, GMCM):
            return model.cells(self.project.frame[self.columns].iloc[rows])
        return model.ranks_[rows]

    def _sampled(self, u: Ranks) -> str:
        spread = captions.spread(isinstance(u, Intervals))
        return f"{spread} {captions.sampled(len(u), len(self.project.frame))}"
