"""Assign the current table's rows with a model that was saved from another."""

import io
from functools import partial

import streamlit as st

from gmcm_core.analysis import doubts
from gmcm_core.analysis.descriptions import out_of_range
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View
from gmcm_core.estimators.gmcm import load
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.project import Dataset, Project
from gmcm_core.reading import Table, read_quietly
from gmcm_core.reading.for_model import read_for_model
from gmcm_core.wording import row_numbers
from pages.shared.state.workspace import current
from pages.shared.widgets.downloads import table_downloads
from pages.shared.widgets.tables import wrapping
from pages.shared.widgets.text import listed, named, safe

TITLE = "Assign these rows with a saved model instead"


def assign(project: Project) -> None:
    file = st.file_uploader("A model file from Explore or gmcm fit", key="model_file")
    if file is None:
        return
    try:
        table, view, strays = current().remember(
            "assigned", file.file_id, partial(_assigned, project.dataset, file.getvalue())
        )
    except ValueError as error:
        st.error(safe(str(error)), icon=":material/error:")
        return
    for note in table.notes:
        if note not in project.table.notes:
            (st.warning if note in table.warnings else st.info)(safe(note), icon=":material/info:")
    for warning in out_of_range(view):
        st.warning(safe(warning), icon=":material/warning:")
    st.caption(
        f"Assigned by {named(file.name)} from {listed(view.columns.names)}, ranked against the "
        f"model's own table. Rows with gaps: {view.gaps.sum():,}."
    )
    wrapping(Profiles.of(view).summary(), "Rows assigned to each cluster")
    if strays:
        st.markdown(f"Strays, which fit no cluster well: {row_numbers(strays)}")
    table_downloads(project, "assigned", lambda: clustered_table(table, view))


def _assigned(dataset: Dataset, saved: bytes) -> tuple[Table, View, list[int]]:
    model = load(io.BytesIO(saved))
    read = partial(read_quietly, dataset.source, name=dataset.table.name)
    table = read_for_model(model, dataset.table, read, dataset.overrides)
    view = View.of(model, table.frame)
    return table, view, sorted(doubts.outliers(view).tolist())
