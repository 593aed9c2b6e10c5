"""Set up a race of reproducibility starts or methods."""

import streamlit as st

from gmcm_core.fitting.methods import TITLES
from gmcm_core.idr.model import DEFAULT_STARTS
from gmcm_core.project import Project
from pages.comparing import outcomes
from pages.reproducing.inputs import Choices
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.controls import switch

_STARTS = {name.capitalize(): start[:4] for name, start in DEFAULT_STARTS.items()} | {
    "Faint signal": (0.32, 0.5, 1.0, 0.25),
    "Wide signal": (0.25, 0.5, 2.0, 0.25),
}


def draw(space: Workspace, project: Project, choices: Choices) -> None:
    columns, objection = choices.columns, ""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = switch(project, "Compare", "idr_race", {"starts": "Starts", "methods": "Methods"})
        if kind == "starts":
            runs = [choices.run(project, name, kind, init=at) for name, at in _STARTS.items()]
        else:
            at = _STARTS["Some signal"]
            runs = [
                choices.run(project, name, kind, method=m, init=at) for m, name in TITLES.items()
            ]
            if choices.noise == "correlated":
                objection = "Only one method fits correlated noise. Switch that off to race them."
        if len(columns) < 2:
            objection = "Choose at least two columns."
        outcomes.race_button(space, project, f"idr_{kind}", runs, columns, objection)
    outcomes.show(space, project, f"idr_{kind}", runs, columns)
