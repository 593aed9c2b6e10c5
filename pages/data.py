"""Was my table read as I meant it?"""

import pandas as pd
import streamlit as st

from gmcm_core.wording import counted
from pages.shared import guesses, loading
from pages.shared.state.workspace import current
from pages.shared.widgets import advice
from pages.shared.widgets.guards import features_objection
from pages.shared.widgets.navigation import go
from pages.shared.widgets.tables import grid, numbered_rows
from pages.shared.widgets.text import listed, named, safe
from pages.welcoming import first_page

PREVIEW_ROWS, PREVIEW_COLUMNS = 1000, 200
OPEN_DESCRIPTIONS = 8  # as many as show without scrolling

space = current()
st.title("Data" if space.project else "GMCM Explorer")
loading.serve_request(space)
loading.show_refusal()

if not (project := space.project):
    first_page.draw()
else:
    table, (rows, columns) = project.table, project.frame.shape
    size = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    st.write(f"**{named(table.name)}** has {size}.")
    guesses.draw(project)
    if objection := features_objection(project):
        st.warning(safe(objection), icon=":material/warning:")
    else:
        known = project.groups and f"{named(project.groups)} is taken for the known groups."
        st.caption(f"Features: {listed(project.features)}. {known or ''}")
    advice.draw(project)
    with st.container(horizontal=True):
        if project.runs and st.button("Back to the clusters", type="primary"):
            go("explore.py")
        if not project.runs and st.button(
            "Find clusters", type="primary", disabled=bool(objection)
        ):
            st.session_state["find_clusters"] = True
            go("fit.py")
        if st.button("Choose features"):
            go("features.py")
        if st.button("Measure reproducibility"):
            go("reproducibility.py")

    with st.expander("Use another table", key=f"another_{id(project)}"):
        loading.sources()

    preview = table.as_typed(PREVIEW_ROWS, strays=False).iloc[:, :PREVIEW_COLUMNS]
    numbered_rows(preview, "The table as read")
    if preview.shape != project.frame.shape:
        st.caption("The preview shows the first {:,} rows and {:,} columns.".format(*preview.shape))
    guesses.transpose_switch(project)
    if table.descriptions:
        with st.expander(
            "What the columns hold", expanded=len(table.descriptions) <= OPEN_DESCRIPTIONS
        ):
            described = pd.DataFrame(table.descriptions.items(), columns=["Column", "Description"])
            grid(described, "The description of each column")
    notes = guesses.other_notes(table)
    if project.dataset.credit:
        notes.append(f"Source: {project.dataset.credit}")
    st.caption("\n".join(f"- {safe(note)}" for note in notes))
    loading.reading_options("Read it differently", table.name, project.dataset.source, project)
    if previous := space.previous:
        label = f"Go back to {named(previous.table.name)}"
        if previous.has_results:
            label += " and its results"
        st.button(label, icon=":material/undo:", on_click=space.open, args=(previous,), key="back")
