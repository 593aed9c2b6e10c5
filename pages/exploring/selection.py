"""Rows that the user picks out, and what can be done with them."""

import numpy as np
import streamlit as st

from gmcm_core.analysis import doubts
from gmcm_core.analysis.lookup import rows_named
from gmcm_core.analysis.views import cluster_titles
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.wording import counted
from pages.exploring.scene import Scene
from pages.shared.state import fits
from pages.shared.widgets.downloads import LISTED_ROWS, listed_rows
from pages.shared.widgets.navigation import go
from pages.shared.widgets.text import safe

LASSO = "Drag around points to select them."


def finder(scene: Scene) -> None:
    project = scene.project

    def find() -> None:
        query = st.session_state["find_row"]
        rows = np.flatnonzero(rows_named(project.frame, project.row_id, query, exact_first=True))
        scene.select(rows if query.strip(" ,") else None)
        if query.strip(" ,") and scene.selected is None:
            reason = (
                "That row is hidden, or not in this part." if len(rows) else "No row has that ID."
            )
            st.toast(reason, icon=":material/search_off:")

    hint = "Find a row by its ID" if project.row_id else "Find a row, such as 7"
    st.text_input(
        "Find a row", key="find_row", placeholder=hint, on_change=find, label_visibility="collapsed"
    )


def actions(scene: Scene) -> None:
    """What can be done with the selected rows, and the hidden ones."""
    rows, additions = scene.selected, scene.run.additions

    def hide(hidden: list[int]) -> None:
        additions.hidden = hidden
        scene.select()

    with st.container(horizontal=True, gap="xsmall"):
        if rows is not None:
            st.button("Clear", on_click=scene.select, icon=":material/deselect:")
            hidden = np.union1d(rows, np.array(additions.hidden, dtype=int)).tolist()
            everything = len(rows) == len(scene.visible)
            icon = ":material/visibility_off:"
            st.button("Hide", on_click=hide, args=(hidden,), icon=icon, disabled=everything)
            _again(scene, "Cluster these again", rows)
        if additions.hidden:
            label = f"Show {counted(len(additions.hidden), 'hidden row')}"
            st.button(label, on_click=hide, args=([],), icon=":material/visibility:")
            if rows is None:
                _again(scene, "Cluster the rest again", scene.visible)


def heading(scene: Scene, rows: np.ndarray) -> str:
    """How many they are, and the cluster that holds them all, if one does."""
    k, *others = np.unique(scene.view.labels[rows]).tolist()
    where = "" if others else f", in {safe(scene.view.titles[k]) if k >= 0 else 'no cluster'}"
    return f"**{counted(len(rows), 'row')} selected**{where}"


def _again(scene: Scene, label: str, rows: np.ndarray) -> None:
    if len(rows) == 1:
        return
    if st.button(label, icon=":material/zoom_in:", disabled=scene.space.busy("fit")):
        fits.start_part(scene.space, scene.project, scene.run, rows)
        scene.select()
        go("fit.py")


def listing(scene: Scene) -> None:
    with st.container():
        if (rows := scene.selected) is not None:
            _list(scene, "selected", rows)


def doubtful(scene: Scene) -> None:
    """The rows on a border, and those that fit no cluster."""
    moved = ", or that often change cluster when the fit is repeated"
    border = f"Rows with under {doubts.BORDERLINE:.0%} probability of their cluster"
    border += f"{moved if scene.run.stability else ''}. The least sure come first."
    far = (
        "Rows with a combination of values that is rare in every cluster. By chance alone, about "
        f"one row in {1 / doubts.ATYPICAL:,.0f} lies this far out."
    )
    for name, title, rows, meaning in (
        ("borderline", "Borderline", scene.borderline(), border),
        ("outlying", "Strays", scene.outliers(), far),
    ):
        st.subheader(f"{title}: {counted(len(rows), 'row')}")
        st.caption(meaning)
        if len(rows):
            st.button(
                "Select on the map",
                f"select_{name}",
                icon=":material/scatter_plot:",
                on_click=_show_on_map,
                args=(scene, rows),
            )
            _list(scene, name, rows)


def _show_on_map(scene: Scene, rows: np.ndarray) -> None:
    scene.select(rows)
    scene.project.settings["explore"] = "Map"


def _list(scene: Scene, name: str, rows: np.ndarray) -> None:
    """On the page the results come first, and short. The download is the usual labelled table."""
    project, view, stability = scene.project, scene.view, scene.run.stability
    first = rows[:LISTED_ROWS]
    results = {
        "Cluster": np.array([*cluster_titles(len(view.sizes), view.names), ""])[view.labels[first]],
        "Probability": np.where(
            view.labels[first] < 0, np.nan, view.probabilities[first].max(axis=1)
        ),
    }
    if stability:
        results["Stays"] = stability.rows[first]
    shown = scene.space.remember("typed", project, project.table.as_typed).iloc[first]
    for place, (title, values) in enumerate(results.items()):
        while title in shown:
            title += " "
        shown.insert(place, title, values.round(3) if place else values)
    listed_rows(
        project,
        name,
        shown,
        len(rows),
        lambda: clustered_table(project.table, view, stability=stability).iloc[rows],
    )
