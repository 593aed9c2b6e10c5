"""The choice of the number of clusters, during a search and after it."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gmcm_core.analysis import reporting, splits, verdicts
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import progress
from gmcm_core.plots.scatter import Colouring
from gmcm_core.plots.splits import CAPTION, DETAILS, flow_diagram
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state import fits
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace, current
from pages.shared.widgets import live, merging, results, screen
from pages.shared.widgets.charts import caption, chart, legend
from pages.shared.widgets.navigation import go
from pages.shared.widgets.tables import grid

_COLUMNS, _COLUMNS_ON_A_PHONE = 9, 4  # how many numbers of clusters the flow diagram shows at once


def live_search(job: Job) -> None:
    live.live_trace(job)
    live_scores(job)


def live_scores(job: Job) -> None:
    """The scores so far, if the job tries several numbers of clusters."""
    if search := fits.searches.get(job):
        _live_scores(*search)


def _live_scores(counts: pd.DataFrame, criterion: str) -> None:
    def points(rows: pd.DataFrame) -> list[list[float]]:
        return rows[["n_components", criterion]].round(1).to_numpy().tolist()

    line = {"type": "line", "data": points(counts), "showSymbol": False}
    series: list[dict[str, Any]] = [line | {"color": progress.VERDICT_MARKS["none"][0]}]
    for verdict, (colour, symbol) in progress.VERDICT_MARKS.items():
        marks = {"type": "scatter", "symbol": symbol, "symbolSize": 13, "color": colour}
        data = points(counts[counts["verdict"] == verdict])
        series.append(marks | {"name": verdicts.title(verdict), "data": data})
    axis = {"type": "value", "nameLocation": "middle"}
    spec = {
        "animation": False,
        "legend": {"top": 0},
        "grid": {"left": 10, "right": 20, "top": 40, "bottom": 10},
        "xAxis": axis | {"name": "Number of clusters", "nameGap": 28, "minInterval": 1},
        "yAxis": axis | {"name": criterion.upper(), "nameGap": 55, "scale": True},
        "series": series,
    }
    st.echarts_chart(spec, height=240, key="live_counts", alt="The score of each number so far")
    st.caption(f"Numbers of clusters scored: {len(counts)}. Lower is better.")


def picture(project: Project, run: NamedRun[GMCM]) -> None:
    """How the clusters of a search split. A click on a column puts that number on show."""
    _switch_if_asked(project, run)
    model, K = run.model, run.model.mixture_.n_components
    view, _ = results.view_of(project, run)
    found = _partitions(project, run)
    xy = results.map_of(run, view, "separating").xy[view.included]
    levels, counts = splits.tree(found, model.cluster_of_component_), model.counts_
    numbers = counts["n_components"].tolist()
    room = _COLUMNS_ON_A_PHONE if screen.is_narrow() else _COLUMNS
    first = max(min(numbers.index(K) - room // 2, len(numbers) - room), 0)
    drawn = slice(first, first + room)
    figure = flow_diagram(levels[drawn], counts[drawn], verdicts.criterion_of(model), xy, K)

    def clicked(selection: dict[str, Any]) -> None:
        for point in selection["points"][:1]:
            _ask_for(int(np.ravel(point["customdata"])[0]))

    with st.container(gap=None):
        chart(figure, "counts", "How the clusters split", clicked, selection_mode="points")
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            for number in numbers[drawn]:
                st.button(
                    counted(number, "cluster"),
                    f"show_{number}",
                    on_click=_ask_for,
                    args=(number,),
                    type="primary" if number == K else "secondary",
                    width="stretch",
                )
    more = f" The search tried {numbers[0]} to {numbers[-1]}." if len(numbers) > room else ""
    caption(f"{CAPTION} Click one to put it on show.{more}", DETAILS)
    with st.container(horizontal=True, vertical_alignment="center"):
        legend(Colouring(view.labels[:0], view.titles, range(len(view.sizes))))
        merging.controls(project, run)
    with st.expander("Table of fit"):
        grid(reporting.fit_by_count(model, found), "The fit of each number of clusters", len(found))
        st.caption(reporting.fit_note(model))


def _ask_for(K: int) -> None:
    st.session_state["wanted_count"] = K


def _switch_if_asked(project: Project, run: NamedRun[GMCM]) -> None:
    """Switch to the number of clusters that `_ask_for` noted, which may mean finishing its fit.

    This runs in the page and not in the callback, so that the spinner shows where the click was.
    """
    if K := st.session_state.pop("wanted_count", None):
        with st.spinner(f"Finishing the fit of {counted(K, 'cluster')}", show_time=True):
            project.switch_count(run, K)
        st.rerun()


def _partitions(project: Project, run: NamedRun[GMCM]) -> list[splits.Partition]:
    """The search's partition for each number of clusters.

    The one on show comes from its own run, which may have been fitted further since.
    """
    search, shown = (project.run_named(run.fit_name) or run).history[0], run.history[0]

    def compute() -> list[splits.Partition]:
        with st.spinner("Following the rows from each number of clusters to the next"):
            return splits.partitions(search.model, project.fitted_table(search))

    found = current().remember("partitions", search, compute)
    if shown is search:
        return found
    own = current().remember(
        "partition", shown, lambda: splits.partition(shown.model, project.fitted_table(shown))
    )
    return [own if other.n_clusters == own.n_clusters else other for other in found]


def other_numbers(space: Workspace, project: Project, run: NamedRun[GMCM]) -> None:
    """Controls to change the number of clusters: merge, switch to one that was tried, or search."""
    merging.controls(project, run)
    if len(run.model.counts_) > 1:
        _switcher(project, run)
    elif st.button(
        "Search for the number of clusters", icon=":material/search:", disabled=space.busy("fit")
    ):
        project.settings["clusters"], st.session_state["find_clusters"] = "auto", True
        go("fit.py")


def _switcher(project: Project, run: NamedRun[GMCM]) -> None:
    """Put another of the search's solutions on show."""
    _switch_if_asked(project, run)
    titles = verdicts.count_titles(run.model.counts_)
    st.session_state["switched_count"] = K = run.model.mixture_.n_components
    if run.before:
        titles[K] = f"{K} clusters, merged into {run.model.n_components_}"
    st.selectbox(
        "Clusters on show",
        list(titles),
        format_func=titles.__getitem__,
        key="switched_count",
        on_change=lambda: _ask_for(st.session_state["switched_count"]),
        width=230,
        label_visibility="collapsed",
    )
