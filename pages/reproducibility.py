"""Which rows are consistently significant across my experiments?"""

import streamlit as st

from pages.reproducing import calls, files, inputs, races
from pages.shared import loading
from pages.shared.state import fits
from pages.shared.state.workspace import current
from pages.shared.widgets import live
from pages.shared.widgets.controls import sections

st.title("Reproducibility")
st.write(
    "You ran an experiment twice or more on the same genes, peaks or other items. Which findings "
    "hold up? This page picks, or “calls”, the rows that score strongly every time, and estimates "
    "what share of those calls are flukes: the irreproducible discovery rate, or IDR."
)
space = current()
loading.serve_request(space)
project = space.project
if not project:
    inputs.offer_example()
files.offer(expanded=not project)
loading.serve_request(space)
if not project:
    st.stop()
inputs.describe_matching(project)

with st.container(horizontal=True, vertical_alignment="bottom"):
    columns, evidence, hint = inputs.choose_scores(project)
    blocked = len(columns) < 2 or space.busy("idr")
    asked = st.button("Analyse", type="primary", icon=":material/play_arrow:", disabled=blocked)
choices = inputs.choose_model(project, columns, evidence, hint)
if asked or (st.session_state.pop("analyse_at_once", False) and not blocked):
    fits.start(
        space, project, "idr", [choices.run(project, fits.next_name(project), "fit")], columns
    )
    st.rerun()

running = live.watch(space, "idr", live.live_trace)
if not running and (shown := project.idr_shown):
    section = sections(
        project, "idr_section", ["Calls", "Rows", "Convergence", "Compare", "Export"]
    )
    with st.container(key=f"idr_{section}"):
        if section == "Compare":
            races.draw(space, project, choices)
        else:
            calls.draw(project, shown, section, choices)
elif not running:
    inputs.example_button()
