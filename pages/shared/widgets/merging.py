"""Merging two clusters of the run on show, and undoing that."""

from itertools import combinations

import streamlit as st

from gmcm_core.analysis.views import cluster_titles
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.project import NamedRun, Project


def controls(project: Project, run: NamedRun[GMCM]) -> None:
    if run.model.n_components_ > 1:
        _form(project, run)
    if run.before:
        st.button(
            "Undo merge",
            icon=":material/undo:",
            help=f"Back to {run.before.model.n_components_} clusters.",
            on_click=project.undo_merger,
            args=(run,),
        )


def _form(project: Project, run: NamedRun[GMCM]) -> None:
    """It opens on the pair with the shallowest valley."""
    depths, K = run.model.separation_, run.model.n_components_
    titles = cluster_titles(K, run.additions.names, "Cluster ")
    pairs = {
        (a, b): f"{titles[a]} and {titles[b]} (valley {depths[a, b]:.0%} deep)"
        for a, b in sorted(combinations(range(K), 2), key=depths.__getitem__)
    }
    key = f"merged_pair_{id(run)}"

    def merge() -> None:
        project.merge(run, st.session_state[key])
        project.settings["shown"] = run.name

    # A merger makes a new run, and so a new popover, which is closed.
    popover = st.popover("Merge", icon=":material/merge:", key=f"merging_{id(run)}")
    with popover, st.form("merger", border=False, width=360):
        st.selectbox("Clusters to merge", list(pairs), format_func=pairs.__getitem__, key=key)
        st.caption("The pair that runs together most is first. Nothing is refitted.")
        st.form_submit_button("Merge these two", type="primary", on_click=merge)
