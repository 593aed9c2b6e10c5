"""What every page says about a finished run, and the views that are derived from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis import descriptions
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import DRAWN_ROWS, View, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots.scatter import Colouring, Drawn
from gmcm_core.saving.project import NamedRun, Project
from pages.shared.state.workspace import current
from pages.shared.widgets.text import listed, named, safe


def stale(run: NamedRun[Any], columns: list[str]) -> bool:
    """Say so if the features are no longer those of the run."""
    if set(run.features) != set(columns):
        st.warning(
            "The chosen columns have changed since this result was made. Fit again to use them.",
            icon=":material/history:",
        )
    elif (project := current().project) and project.is_reordered(run):
        st.warning(
            "A column's order has changed since this result was made. Fit again to use it.",
            icon=":material/history:",
        )
    else:
        return False
    return True


def outdated(runs: Sequence[NamedRun[Any]], planned: Sequence[NamedRun[Any]]) -> bool:
    """Say so if the controls no longer describe these runs."""
    settings = [[run.settings for run in group] for group in (runs, planned)]
    same = len(runs) == len(planned) and all(
        np.array_equal(made[name], asked[name])
        for made, asked in zip(*settings, strict=True)
        for name in made
    )
    if not same:
        st.info("Below is an earlier result, made with other settings.", icon=":material/history:")
    return not same


def provenance(project: Project, run: NamedRun[Any], omit: tuple[str, ...] = ()) -> None:
    """Say which table, columns and settings made the run."""
    settings = descriptions.settings(run.model).items()
    made = "; ".join(f"{name}: {value}" for name, value in settings if name not in omit)
    st.caption(f"From {named(project.table.name)}, on {listed(run.features)}. {made}.")


def warnings(run: NamedRun[Any]) -> None:
    for warning in run.model.warnings_:
        st.warning(safe(warning), icon=":material/warning:")


def view_of(project: Project, run: NamedRun[GMCM]) -> tuple[View, Profiles]:
    def compute() -> tuple[View, Profiles]:
        with st.spinner("Placing every row"):
            view = View.of(run.model, project.frame)
            return view, Profiles.of(view)

    return current().remember("view", run, compute)


def drawn_rows(
    project: Project,
    colouring: Colouring,
    selected: np.ndarray | None = None,
    limit: int = DRAWN_ROWS,
) -> Drawn:
    def compute() -> tuple[np.ndarray, list[str]]:
        rows = sample_rows(len(project.frame), limit)
        return rows, row_names(project.frame, project.row_id, rows)

    rows, names = current().remember(f"rows {limit}", (project, project.row_id), compute)
    return Drawn(rows, names, colouring, selected, project.table.censored)


def show_gaps(view: View) -> None:
    if sentence := descriptions.clustering_gaps(view):
        st.caption(
            f"{sentence} Hover over a row to see its gaps. The download keeps and marks them."
        )
