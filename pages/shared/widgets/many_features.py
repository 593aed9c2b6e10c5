"""The choice of features, also where there are too many to list or to fit."""

from typing import Any

import streamlit as st

from gmcm_core.columns import propose_features
from gmcm_core.measurement.width import must_reduce, usual_components
from gmcm_core.saving.project import Project
from pages.shared.widgets.controls import choose, kept

_LISTED = 100  # columns; a box with more would fill the page
_COUNTS = 2, 3, 5, 10, 15, 20, 30


def pick(project: Project) -> None:
    rankable, features = project.rankable, project.features
    proposed = [n for n in propose_features(project.dataset.columns) if n != project.groups]

    def use(names: list[str]) -> None:
        project.settings["features"] = names

    if len(features) <= _LISTED:
        about = "Measurements, counts, ratings and yes or no. Skew and units do not matter."
        tie = kept(project, "features", [], rankable)
        st.multiselect("Columns to cluster on", rankable, help=about, **tie)
        if len(proposed) > _LISTED:
            st.button(f"Use all {len(proposed):,} proposed", on_click=use, args=(proposed,))
        return

    def toggle() -> None:
        name, st.session_state["toggled"] = st.session_state["toggled"], None
        use([other for other in rankable if (other in chosen) != (other == name)])

    chosen = set(features)
    st.write(f"**{len(features):,} columns** are features.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = "Add or leave out a column"
        st.selectbox(label, rankable, None, key="toggled", on_change=toggle, width=260)
        st.button("Choose a few by hand", on_click=use, args=([],))


def reduction(project: Project) -> None:
    if not project.is_wide:
        return
    n, p = len(project.frame), len(project.features)
    options: dict[Any, str] = {"auto": f"Choose for me ({usual_components(n)})"}
    options |= {count: str(count) for count in _COUNTS if count < min(n, p)}
    if not must_reduce(p):
        options["none"] = "None: fit the columns"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose(project, "Principal components", "reduce", options, width=260)
        st.caption(
            f"With {p:,} features and {n:,} rows, the fit is better made on principal components "
            "of their normal scores. Profiles still describe your own columns."
        )
