"""Assign the current table's rows with a model that was saved from another."""

import io

import streamlit as st

from gmcm_core.analysis.descriptions import out_of_range
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View
from gmcm_core.estimators.gmcm import load
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.saving.project import Project
from pages.shared.state.workspace import current
from pages.shared.widgets.downloads import table_downloads
from pages.shared.widgets.text import listed, named, safe

TITLE = "Assign these rows with a saved model instead"


def assign(project: Project) -> None:
    file = st.file_uploader("A model file from Explore or gmcm fit", key="model_file")
    if file is None:
        return
    try:
        view = current().remember(
            "assigned",
            file.file_id,
            lambda: View.of(load(io.BytesIO(file.getvalue())), project.frame),
        )
    except ValueError as error:
        st.error(safe(str(error)), icon=":material/error:")
        return
    for warning in out_of_range(view):
        st.warning(safe(warning), icon=":material/warning:")
    st.caption(
        f"Assigned by {named(file.name)} from {listed(view.columns.names)}, ranked against the "
        f"model's own table. Rows with gaps: {view.gaps.sum():,}."
    )
    st.dataframe(Profiles.of(view).summary(), hide_index=True, alt="Rows assigned to each cluster")
    table_downloads(project, "assigned", lambda: clustered_table(project.table, view))
