"""Choosing the number of clusters."""

import numpy as np
import streamlit as st

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.options import MAX_CLUSTERS
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state import fits
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import counts, fit_settings, live, results, screen, verdict
from pages.shared.widgets.controls import choose
from pages.shared.widgets.navigation import go


def draw(space: Workspace, project: Project) -> None:
    st.write(
        "How many clusters do the data support? Fit each number with each shape, and score them."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        most = choose(project, "Up to", "most_clusters", range(2, MAX_CLUSTERS + 1), 6, width=150)
        if st.button(
            "Search", type="primary", icon=":material/play_arrow:", disabled=space.busy("counts")
        ):
            criterion = project.settings.get("criterion", "auto")
            model = GMCM([*range(1, most + 1)], criterion=criterion, **fit_settings.common(project))
            fits.start(
                space,
                project,
                "counts",
                [NamedRun("Search over K", "counts", model)],
                project.features,
            )
            st.rerun()
    running = live.watch(space, "counts", counts.live_search)
    search = next((run for run in project.runs if run.kind == "counts"), None)
    if search and not running:
        results.stale(search, project.features)
        _recommendation(search.history[0].model)
        shown = project.shown
        run = shown if shown and shown.fit_name == search.name else search
        counts.picture(project, run)
        verdict.banner(run)
        results.warnings(run)
        _onwards(space, project, run)
        results.provenance(project, search, omit=("Clusters", "Shape", "Start"))
    screen.watch()


def _recommendation(model: GMCM) -> None:
    K = model.n_components_
    found = counted(K, "cluster") if K > 1 else "no clusters (K = 1)"
    tried = model.candidates_["n_components"].max()
    asked = np.max(model.get_params()["n_components"])
    if (model.candidates_["status"] == "stopped").any() or tried < asked:
        st.subheader(f"The search ended early, at K = {tried} of {asked}. Best so far: {found}")
    else:
        st.subheader(f"The search recommends {found}")


def _onwards(space: Workspace, project: Project, run: NamedRun[GMCM]) -> None:
    """Explore the solution, or its number of clusters with another shape, which needs a refit."""
    model, K = run.model, run.model.mixture_.n_components
    families = model.candidates_.loc[model.candidates_["n_components"] == K, "covariance_type"]
    shapes = {name: fit_settings.SHAPES[name] for name in (model.covariance_type_, *families)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shape = choose(project, "Shape, the best first", f"chosen_shape_{K}", shapes, width=330)
        same = shape == model.covariance_type_
        label = f"Explore {counted(model.n_components_, 'cluster')}" if same else "Fit this shape"
        if st.button(label, icon=":material/scatter_plot:", disabled=space.busy("fit")):
            if same:
                project.settings["shown"] = run.name
            else:
                refit = GMCM(**model.get_params() | {"n_components": K, "covariance_type": shape})
                new = NamedRun(fits.next_name(project), "fit", refit)
                fits.start(space, project, "fit", [new], run.features)
            go("explore.py" if same else "fit.py")
