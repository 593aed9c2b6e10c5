"""Which columns are the experiments, and which way strong evidence points."""

import re

import streamlit as st

from gmcm_core.idr.descriptions import EVIDENCE
from gmcm_core.idr.direction import looks_like_p_values
from gmcm_core.matching.experiments import UnclearColumns, propose_replicates
from gmcm_core.matching.overlaps import matched_scores
from gmcm_core.saving.project import Project
from pages.shared.state import opening
from pages.shared.state.workspace import current
from pages.shared.widgets.controls import choose, kept
from pages.shared.widgets.text import safe

_STATISTIC = re.compile(r"(?<![a-z])[tz]([\W_]?(stat|score|value)|(?![a-z]))", re.I)
_MAX_PRESELECTED = 5  # more columns than this are seldom all replicates of one experiment


def offer_example() -> None:
    st.write(
        "Given scores or p-values for the same subjects from two or more experiments, find those "
        "that are consistently significant, at a known error rate (the irreproducible discovery "
        "rate, IDR)."
    )
    example_button()
    st.page_link("data.py", label="Or choose your own table", icon=":material/arrow_forward:")


def example_button() -> None:
    def load() -> None:
        opening.request_example("replicates")
        st.session_state["analyse_at_once"] = True

    if current().project:
        st.button(
            "Replace the table with a simulated example",
            on_click=load,
            type="tertiary",
            icon=":material/science:",
        )
    else:
        st.button("Try a simulated example", on_click=load, type="primary")


def describe_matching(project: Project) -> None:
    """Say how several files became one table. The Data page has the rest of the notes."""
    if project.settings.get("matched") and project.table.notes:
        st.caption(safe(project.table.notes[0]))
    for warning in project.table.warnings:
        st.warning(safe(warning), icon=":material/warning:")


def _proposal(project: Project) -> tuple[list[str], str]:
    """The columns to preselect, or else why there are none."""
    try:
        names = propose_replicates(project.frame, project.dataset.columns, "low")
    except UnclearColumns as error:
        return [], str(error)
    if len(names) > _MAX_PRESELECTED:
        return [], f"{len(names)} columns could be experiments."
    return names, ""


def choose_scores(project: Project) -> tuple[list[str], str, str]:
    """The columns, the direction, and a sentence on why that direction is preselected."""
    frame = project.frame
    numeric = [column.name for column in project.dataset.columns if column.numeric]
    proposed, doubt = current().remember("replicates", project, lambda: _proposal(project))
    tie = kept(project, "experiments", proposed, numeric)
    columns = st.multiselect(
        "One column for each experiment", numeric, max_selections=100, width=420, **tie
    )
    guess, hint = "high", "Check the direction: it decides which rows can be called."
    if len(columns) < 2:
        hint = f"Choose at least two numeric columns. {safe(doubt)}"
    elif columns == matched_scores(frame):
        hint = "These are the scores of peaks, so high values are preselected."
    elif all(looks_like_p_values(frame[name]) for name in columns):
        guess, hint = "low", "These columns look like p-values, so low values are preselected."
    elif all(_STATISTIC.search(name) and frame[name].min() < 0 for name in columns):
        guess, hint = (
            "absolute",
            "These columns look like t or z statistics, so size is preselected.",
        )
    # The choice is kept for each kind of column, so that it cannot outlive the columns it was for.
    evidence = choose(
        project, "Strong evidence is", f"evidence_{guess}", EVIDENCE, guess, width=220
    )
    return columns, evidence, hint
