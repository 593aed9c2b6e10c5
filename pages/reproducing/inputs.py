"""Which columns are the experiments, which way strong evidence points, and which model to fit."""

from typing import Any, NamedTuple

import streamlit as st

from gmcm_core.idr.descriptions import EVIDENCE
from gmcm_core.idr.direction import guess_direction
from gmcm_core.idr.estimator import Given, Reproducibility
from gmcm_core.matching.experiments import UnclearColumns, propose_replicates, propose_signs
from gmcm_core.matching.regions import Regions
from gmcm_core.project import NamedRun, Project
from pages.shared.state import opening
from pages.shared.state.workspace import current
from pages.shared.widgets.controls import choose, kept
from pages.shared.widgets.text import listed, safe

_MAX_PRESELECTED = 5  # more columns than this are seldom all replicates of one experiment
_PRESELECTED = {"low": "low values are", "high": "high values are", "absolute": "size is"}
_CORRELATED = (
    "Experiments can share a bias: long genes, say, tend to score well in all of them. Then even "
    "rows without a real effect agree, and pass for findings. This allows for it, and finds less."
)
_SUMMITS = (
    "A peak with several summits is in the list once for each. This gives them all the best rate "
    "among them, as ENCODE's pipeline does."
)


class Choices(NamedTuple):
    """What the controls ask for."""

    columns: list[str]
    evidence: str
    noise: str
    given: Given

    def run(self, project: Project, name: str, kind: str, **settings: Any) -> NamedRun[Any]:
        signs, groups = self.given
        given = {"signs": project.frame[list(signs)]} if signs else {}
        given |= {"groups": project.frame[groups]} if groups else {}
        model = Reproducibility(self.evidence, noise=self.noise, **settings)
        return NamedRun(name, kind, model, given=given)


def offer_example() -> None:
    st.write(
        "You need a score or a p-value for each row, from each experiment. Include the weak rows "
        "too: they show what chance agreement looks like."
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
    """Say how several files became one table. The Data page has the notes on reading tables."""
    if project.settings.get("matched"):
        notes = project.table.notes if Regions.of(project.frame) else project.table.notes[:1]
        st.caption(safe(" ".join(note for note in notes if note not in project.table.warnings)))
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
    guess, hint = "high", f"Choose at least two numeric columns. {safe(doubt)}"
    if len(columns) >= 2:
        regions = Regions.of(frame)
        peaks = bool(regions and regions.measured and columns == regions.scores)
        guess, reason = guess_direction(frame[columns], peaks)
        hint = f"{reason}, so {_PRESELECTED[guess]} preselected."
        hint = hint if reason else "Check the direction: it decides which rows can be called."
    # The choice is kept for each kind of column, so that it cannot outlive the columns it was for.
    evidence = choose(
        project, "Strong evidence is", f"evidence_{guess}", EVIDENCE, guess, width=220
    )
    return columns, evidence, hint


def choose_model(project: Project, columns: list[str], evidence: str, hint: str) -> Choices:
    """The switches that suit these columns, above a line on what was guessed."""
    frame, regions, groups = project.frame, Regions.of(project.frame), ""
    key = project, tuple(columns), evidence
    signs = current().remember("signs", key, lambda: propose_signs(frame, columns, evidence))
    with st.container(horizontal=True, gap="medium"):
        tie = kept(project, "idr_correlated", False)
        correlated = st.checkbox("Allow for correlated noise", help=_CORRELATED, **tie)
        if signs and st.checkbox("Ignore signs", **kept(project, "idr_unsigned", False)):
            signs = []
        if regions and regions.listed:
            tie = kept(project, "idr_best_summit", False)
            groups = "region" if st.checkbox("Best IDR of each peak", help=_SUMMITS, **tie) else ""
    if signs:
        hint += f" Rows with opposite signs in {listed(signs)} are not called."
    st.caption(hint)
    noise = "correlated" if correlated else "independent"
    return Choices(columns, evidence, noise, Given(signs, groups))
