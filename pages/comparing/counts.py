"""Choosing the number of clusters."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.verdicts import count_rule, criterion_of
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.search import MAX_CLUSTERS
from gmcm_core.plots import progress
from gmcm_core.saving.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state import fits
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import counts, fit_settings, live, results, verdict
from pages.shared.widgets.charts import chart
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
        _scores(search)
        _choice(space, project, search)
        results.provenance(project, search, omit=("Clusters", "Shape", "Start"))


def _scores(search: NamedRun[GMCM]) -> None:
    model = search.model
    K = model.n_components_
    found = counted(K, "cluster") if K > 1 else "no clusters (K = 1)"
    tried = model.candidates_["n_components"].max()
    asked = np.max(model.get_params()["n_components"])
    if (model.candidates_["status"] == "stopped").any() or tried < asked:
        st.subheader(f"The search ended early, at K = {tried} of {asked}. Best so far: {found}")
    else:
        st.subheader(f"{count_rule(model)} recommends {found}")
    verdict.banner(search)
    results.warnings(search)
    left, right = st.columns(2)
    with left:
        counts.scores(search)
    with right:
        criterion = criterion_of(model)
        chart(progress.criteria(model.candidates_, criterion), "shapes", "The score of each shape")
        st.caption(
            "The same for each cluster shape. Differences under about 6 are weak, and hollow "
            "points are degenerate. Shapes that fell far behind were not fitted to the end."
        )


def _choice(space: Workspace, project: Project, search: NamedRun[GMCM]) -> None:
    """Take the recommendation, or override it. Only another shape needs a refit."""
    best, table = search.model, search.model.candidates_
    with st.container(horizontal=True, vertical_alignment="bottom"):
        counts = sorted(set(table["n_components"].tolist()))
        K = choose(project, "Clusters", "chosen_clusters", counts, best.n_components_, width=150)
        families = table.loc[table["n_components"] == K, "covariance_type"]
        charted = best.counts_.set_index("n_components")["covariance_type"].get(K)
        ordered = sorted(families, key=lambda name: name != charted)
        shapes = {name: fit_settings.SHAPES[name] for name in ordered}
        shape = choose(project, "Shape, the best first", f"chosen_shape_{K}", shapes, width=330)
        if st.button("Use this choice", icon=":material/scatter_plot:", disabled=space.busy("fit")):
            if shape == charted:
                project.switch_count(search, K)
            else:
                model = GMCM(**best.get_params() | {"n_components": K, "covariance_type": shape})
                fits.start(
                    space,
                    project,
                    "fit",
                    [NamedRun(fits.next_name(project), "fit", model)],
                    search.features,
                )
            go("fit.py" if space.busy("fit") else "explore.py")
