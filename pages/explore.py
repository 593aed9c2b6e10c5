"""What are the clusters?"""

from base64 import b64encode

import streamlit as st

from gmcm_core.plots.live import sparkline
from pages.exploring import export, matrix, overview, profiles, selection, three_spaces
from pages.exploring.scene import Scene
from pages.shared.state.workspace import current
from pages.shared.widgets import counts, results, screen, verdict
from pages.shared.widgets.controls import choose, sections
from pages.shared.widgets.guards import missing, need_table
from pages.shared.widgets.navigation import go

SECTIONS = {
    "Three spaces": three_spaces.draw,
    "Map": overview.draw,
    "Matrix": matrix.draw,
    "Profiles": profiles.draw,
    "Doubtful rows": selection.doubtful,
    "Export": export.draw,
}

head = st.container(horizontal=True, vertical_alignment="center")
head.title("Explore", width="content")
space, project = current(), need_table()
if not (run := project.shown):
    if space.busy("fit"):
        missing("The fit is still running. Its clusters will appear here.", "fit.py", "Watch it")
    missing("There are no clusters to explore yet.", "fit.py", "Fit the model")

with head:
    section = sections(project, "explore", list(SECTIONS))
    st.space("stretch")
    trace = b64encode(sparkline(run.model.trace_["log_likelihood"].to_numpy()).encode()).decode()
    if st.button(f"![](data:image/svg+xml;base64,{trace}) See the fit", type="tertiary"):
        go("fit.py")
    if len(project.runs) == 1:
        st.text(results.title(run))
    else:
        runs = {other.name: results.title(other) for other in project.runs}
        choose(project, "Run", "shown", runs, run.name, width=230, label_visibility="collapsed")

scene = Scene(space, project, run, *results.view_of(project, run))
with st.container():
    results.way_back(project, run)
    verdict.banner(run, current=not results.stale(run, project.features))
    results.warnings(run)
with st.container(horizontal=True, vertical_alignment="center"):
    with st.container():
        verdict.stability(space, project, run)
    counts.other_numbers(space, project, run)
with st.container(key=f"section_{section}"):
    SECTIONS[section](scene)
results.provenance(project, run)
results.show_gaps(scene.view)
screen.watch()
