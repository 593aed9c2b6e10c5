"""Set up a race of reproducibility starts or methods."""

import streamlit as st

from gmcm_core.fitting.methods import TITLES
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.idr.model import DEFAULT_STARTS
from gmcm_core.saving.project import NamedRun, Project
from pages.comparing import outcomes
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.controls import switch

_STARTS = {name.capitalize(): start[:4] for name, start in DEFAULT_STARTS.items()} | {
    "Faint signal": (0.32, 0.5, 1.0, 0.25),
    "Wide signal": (0.25, 0.5, 2.0, 0.25),
}


def draw(space: Workspace, project: Project, columns: list[str], evidence: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = switch(project, "Compare", "idr_race", {"starts": "Starts", "methods": "Methods"})
        if kind == "starts":
            models = {
                name: Reproducibility(evidence, init=start) for name, start in _STARTS.items()
            }
        else:
            start = _STARTS["Some signal"]
            models = {
                name: Reproducibility(evidence, method=m, init=start) for m, name in TITLES.items()
            }
        runs = [NamedRun(name, kind, model) for name, model in models.items()]
        objection = "Choose at least two columns." if len(columns) < 2 else ""
        outcomes.race_button(space, project, f"idr_{kind}", runs, columns, objection)
    outcomes.show(space, project, f"idr_{kind}", runs, columns)
