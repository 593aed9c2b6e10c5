"""The criterion against the number of clusters, during a search and after it."""

from typing import Any

import pandas as pd
import streamlit as st

from gmcm_core.analysis import verdicts
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions, progress
from gmcm_core.saving.project import NamedRun, Project
from pages.shared.state import fits
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import live
from pages.shared.widgets.charts import chart
from pages.shared.widgets.navigation import go


def live_search(job: Job) -> None:
    """The live trace, beside the scores so far if the job tries several numbers of clusters."""
    if (search := fits.searches.get(job)) is None:
        live.live_trace(job)
        return
    left, right = st.columns(2)
    with left:
        live.live_trace(job)
    with right:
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
    st.echarts_chart(spec, height=340, key="live_counts", alt="The score of each number so far")
    st.caption(f"Numbers of clusters scored: {len(counts)}. Lower is better.")


def scores(run: NamedRun[GMCM]) -> None:
    criterion = verdicts.criterion_of(run.model)
    figure = progress.counts(run.model.counts_, criterion, run.model.n_components_)
    chart(figure, "counts", f"{criterion.upper()} against the number of clusters")
    st.caption(captions.counts(run.model.criterion))


def other_numbers(space: Workspace, project: Project, run: NamedRun[GMCM]) -> None:
    """The way to another number of clusters: one that the search has, or else a search."""
    if len(run.model.counts_) > 1:
        switcher(project, run, label_visibility="collapsed")
    elif st.button(
        "Search for the number of clusters", icon=":material/search:", disabled=space.busy("fit")
    ):
        project.settings["clusters"], st.session_state["find_clusters"] = "auto", True
        go("fit.py")


def switcher(project: Project, run: NamedRun[GMCM], **more: Any) -> None:
    """Put another of the search's solutions on show."""
    titles = verdicts.count_titles(run.model.counts_)
    st.session_state["switched_count"] = run.model.n_components_
    st.selectbox(
        "Clusters on show",
        list(titles),
        format_func=titles.__getitem__,
        key="switched_count",
        on_change=lambda: project.switch_count(run, st.session_state["switched_count"]),
        help="Every number that the search tried is kept, so this needs no refit.",
        width=230,
        **more,
    )
