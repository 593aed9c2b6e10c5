"""Is it converging, and to what?"""

import streamlit as st

from gmcm_core.analysis.descriptions import outcome
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions, progress
from gmcm_core.plots.scatter import scatter
from gmcm_core.saving.project import NamedRun
from gmcm_core.wording import counted
from pages.shared.state import fits
from pages.shared.state.workspace import current
from pages.shared.widgets import counts, fit_settings, live, results, saved_model, screen, verdict
from pages.shared.widgets.charts import chart, under_legend
from pages.shared.widgets.guards import (
    features_objection,
    need_features,
    need_table,
    reading_warnings,
)
from pages.shared.widgets.navigation import go
from pages.shared.widgets.text import listed


def trace(run: NamedRun[GMCM]) -> None:
    chart(progress.traces({run.name: run.model.trace_}), "trace", "Log-likelihood by iteration")
    st.caption(f"The winning run. {captions.TRACE}")


st.title("Fit")
space, project = current(), need_table()
if features_objection(project):  # a saved model needs no choice of features
    with st.expander(saved_model.TITLE):
        saved_model.assign(project)
need_features()

top = st.container(horizontal=True, vertical_alignment="bottom")
with top:
    clusters = fit_settings.clusters(project)
    fit_settings.marginals(project)
with st.expander("Advanced"):
    model = fit_settings.advanced(project, clusters)
pressed = top.button(
    "Fit", type="primary", icon=":material/play_arrow:", disabled=space.busy("fit")
)
if st.session_state.pop("find_clusters", False) or pressed:
    fits.start(
        space, project, "fit", [NamedRun(fits.next_name(project), "fit", model)], project.features
    )
    st.rerun()

running = live.watch(space, "fit", counts.live_search)
if live.failed(space, "fit") and not space.jobs["fit"].stopped:
    reading_warnings(project)
with st.container():
    if not running and (run := project.shown):
        view, _ = results.view_of(project, run)
        if top.button(
            f"Explore {counted(len(view.sizes), 'cluster')}", icon=":material/scatter_plot:"
        ):
            go("explore.py")
        stale = results.stale(run, project.features)
        results.way_back(project, run)
        earlier = run.part is None and results.outdated([run], [NamedRun("", "fit", model)])
        verdict.banner(run, current=not (stale or earlier or live.failed(space, "fit")))
        results.warnings(run)
        with st.container():
            verdict.stability(space, project, run)
        if len(run.model.counts_) > 1:
            counts.picture(project, run)
        left, right = st.columns(2)
        with left:
            trace(run)
        with right:
            drawn = under_legend(results.drawn_clusters(project, view, view.labels)).noting(view)
            plane = results.map_of(run, view, "separating")
            chart(scatter(plane.xy[drawn.rows], drawn, *plane.titles), "clusters", "The clusters")
            sampled = captions.sampled(len(drawn.rows), int(view.included.sum()))
            st.caption(f"{captions.MAPS['separating']} {sampled}")
        st.caption(f"{run.name}. {outcome(run.model)}")
        results.provenance(project, run)
        results.show_gaps(view)
    elif not running:
        st.caption(
            f"Press Fit to cluster {len(project.frame):,} rows on {listed(project.features)}."
            + (" So many features are fitted as principal components." if project.reduce else "")
        )

with st.expander(saved_model.TITLE):
    saved_model.assign(project)
screen.watch()
