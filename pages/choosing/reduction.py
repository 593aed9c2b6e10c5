"""The number of principal components, where there are too many features to fit."""

from typing import Any

import streamlit as st

from gmcm_core.measurement.width import must_reduce, usual_components
from gmcm_core.project import Project
from pages.shared.widgets.controls import choose

_COUNTS = 2, 3, 5, 10, 15, 20, 30


def draw(project: Project) -> None:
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
