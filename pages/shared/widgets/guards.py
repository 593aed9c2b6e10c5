"""A page opened too early says what is missing, and links to it."""

from typing import NoReturn

import streamlit as st

from gmcm_core.project import Project
from pages.shared.state.workspace import current
from pages.shared.widgets.text import safe


def missing(message: str, page: str, label: str) -> NoReturn:
    st.info(message, icon=":material/info:")
    st.page_link(page, label=label, icon=":material/arrow_forward:")
    st.stop()


def need_table() -> Project:
    return current().project or missing("There is no table yet.", "data.py", "Choose a table")


def need_features() -> Project:
    project = need_table()
    if objection := features_objection(project):
        reading_warnings(project)
        if len(project.usable) < 2:
            missing(safe(objection), "data.py", "Check how the table was read")
        missing(safe(objection), "features.py", "Choose features")
    return project


def reading_warnings(project: Project) -> None:
    """Beside a refusal, since a table that was misread is often its cause."""
    for warning in project.table.warnings:
        st.warning(f"When the table was read: {safe(warning)}", icon=":material/warning:")


def features_objection(project: Project) -> str:
    usable = len(project.usable)
    reason = "A copula describes how features vary together, so it needs at least two."
    if usable < 2:
        count = "only one" if usable else "no"
        return f"This table has {count} column of numbers, ratings or categories. {reason}"
    if len(project.features) < 2:
        return f"{'Only one' if project.features else 'No'} feature is chosen. {reason}"
    try:
        project.weights_in(project.weights)
    except ValueError as error:
        return str(error)
    return ""
