"""Is it converging, and to what?"""

import streamlit as st

from gmcm_core.project import NamedRun
from gmcm_core.wording import counted
from pages.fitting import search
from pages.shared.state import fits
from pages.shared.state.workspace import current
from pages.shared.widgets import counts, fit_settings, live, results, saved_model, screen, verdict
from pages.shared.widgets.guards import (
    features_objection,
    need_features,
    need_table,
    reading_warnings,
)
from pages.shared.widgets.navigation import go
from pages.shared.widgets.text import listed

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
    "Fit",
    type="secondary" if project.shown else "primary",
    icon=":material/play_arrow:",
    disabled=space.busy("fit"),
)
if st.session_state.pop("find_clusters", False) or pressed:
    model.set_params(select_features=st.session_state.pop("select_features", False))
    fits.start(
        space, project, "fit", [NamedRun(fits.next_name(project), "fit", model)], project.features
    )
    st.rerun()

job = space.jobs.get("fit")
running = job if job and not job.done else None
run = None if running else project.shown
with st.container():
    if job and not running:
        live.ending(job)
        if job.error and not job.stopped:
            reading_warnings(project)
    if run:
        label = f"Explore {counted(run.model.n_components_, 'cluster')}"
        if top.button(label, type="primary", icon=":material/scatter_plot:"):
            go("explore.py")
        stale = results.stale(run, project.features)
        results.way_back(project, run)
        earlier = run.part is None and results.outdated([run], [NamedRun("", "fit", model)])
        verdict.banner(run, current=not (stale or earlier or live.failed(space, "fit")))
        results.warnings(run)
with st.container():
    if running or run:
        search.draw(space, project, running, run)
    else:
        st.caption(
            f"Press Fit to cluster {len(project.frame):,} rows on {listed(project.features)}."
            + (" So many features are fitted as principal components." if project.reduce else "")
        )
with st.container():
    if run:
        with st.container():
            verdict.stability(space, project, run)
        if len(run.model.counts_) > 1:
            counts.picture(project, run)
        results.provenance(project, run)
        results.show_gaps(results.view_of(project, run)[0])

with st.expander(saved_model.TITLE):
    saved_model.assign(project)
screen.watch()
