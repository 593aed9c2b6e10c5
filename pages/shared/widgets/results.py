"""What every page says about a finished run, and the views that are derived from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis import descriptions
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import DRAWN_ROWS, View, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots.scatter import Colouring, Drawn
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state.workspace import current
from pages.shared.widgets.text import listed, named, safe

_ALWAYS_DRAWN = 200  # a selection of up to this many rows is drawn whole, beside the sample


def title(run: NamedRun[GMCM]) -> str:
    """The name of a run's fit, and the run's number of clusters."""
    fitted, K = run.model.mixture_.n_components, run.model.n_components_
    count = counted(K, "cluster") if fitted == K else f"{fitted} merged into {K}"
    return f"{run.fit_name}: {count}"


def stale(run: NamedRun[Any], columns: list[str]) -> bool:
    """Warn, and return True, if the features, their orders or the weight changed since the run."""
    # A part leaves out the features that are constant in it.
    if set(run.features) - set(columns) or (run.part is None and set(columns) - set(run.features)):
        st.warning(
            "The chosen columns have changed since this result was made. Fit again to use them.",
            icon=":material/history:",
        )
    elif (project := current().project) and project.is_reordered(run):
        st.warning(
            "A column's order has changed since this result was made. Fit again to use it.",
            icon=":material/history:",
        )
    elif project and isinstance(run.model, GMCM) and run.weights != project.weights:
        st.warning(
            "The weight has changed since this result was made. Fit again to use it.",
            icon=":material/history:",
        )
    else:
        return False
    return True


def outdated(runs: Sequence[NamedRun[Any]], planned: Sequence[NamedRun[Any]]) -> bool:
    """Show a note, and return True, if some run's settings match none of the `planned` runs'."""
    plans = [run.settings for run in planned]

    def is_planned(made: dict[str, Any]) -> bool:
        # `select_features` has no control: its result becomes the chosen features.
        names = made.keys() - {"select_features"}
        return any(all(np.array_equal(made[name], plan[name]) for name in names) for plan in plans)

    same = all(is_planned(run.settings) for run in runs)
    if not same:
        st.info("Below is an earlier result, made with other settings.", icon=":material/history:")
    return not same


def provenance(project: Project, run: NamedRun[Any], omit: tuple[str, ...] = ()) -> None:
    """Say which table, columns and settings made the run."""
    settings = descriptions.settings(run.model).items()
    made = "  \n".join(f"{name}: {safe(value)}" for name, value in settings if name not in omit)
    rows = "" if run.part is None else f"{len(run.part):,} rows of "
    offered = run.model.n_features_in_
    how = (
        f" (chosen from {offered:,} columns)"
        if getattr(run.model, "select_features", False)
        else ""
    )
    how += f", weighted by {named(run.weights)}" if run.weights else ""
    source = f"{rows}{named(project.table.name)}"
    st.caption(f"From {source}, on {listed(run.features)}{how}.", help=made)


def way_back(project: Project, run: NamedRun[GMCM]) -> None:
    """If the run clusters only a part of the table, say so, with a button back to the whole."""
    if run.part is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if whole := project.whole_of(run):
            label = "Back to the whole" if whole.part is None else "Back to the larger part"
            shown = {"shown": whole.name}
            st.button(
                label, icon=":material/undo:", on_click=project.settings.update, args=(shown,)
            )
        st.markdown(
            f"These are {len(run.part):,} of the {len(project.frame):,} rows, ranked and "
            "clustered afresh. The edge of your selection can itself look like a cluster's."
        )


def warnings(run: NamedRun[Any]) -> None:
    for warning in run.model.warnings_:
        st.warning(safe(warning), icon=":material/warning:")


def view_of(project: Project, run: NamedRun[GMCM]) -> tuple[View, Profiles]:
    def compute() -> tuple[View, Profiles]:
        with st.spinner("Placing every row"):
            weights = project.weights_in(run.weights)
            view = View.of(run.model, project.frame, run.part, run.additions.names, weights)
            return view, Profiles.of(view)

    return current().remember("view", (run, run.additions.names), compute)


def map_of(run: NamedRun[GMCM], view: View, kind: str) -> Projection:
    return current().remember(f"map {kind}", run, lambda: Projection.of(view, kind))


def drawn_rows(
    project: Project,
    colouring: Colouring,
    selected: np.ndarray | None = None,
    limit: int = DRAWN_ROWS,
    among: np.ndarray | None = None,
) -> Drawn:
    """A sample of the rows, or of those `among`, with all of a small selection."""
    pool = np.arange(len(project.frame)) if among is None else among
    few = selected is not None and len(selected) <= _ALWAYS_DRAWN
    added = np.intersect1d(pool, selected) if few and selected is not None else pool[:0]

    def compute() -> tuple[np.ndarray, list[str]]:
        rows = np.union1d(pool[sample_rows(len(pool), limit)], added)
        return rows, row_names(project.frame, project.row_id, rows)

    key = project, project.row_id, hash(pool.tobytes()), added.tobytes()
    rows, names = current().remember(f"rows {limit}", key, compute)
    return Drawn(rows, names, colouring, selected, project.table.censored, total=len(pool))


def show_gaps(view: View) -> None:
    if sentence := descriptions.clustering_gaps(view):
        st.caption(sentence, help="Point at a row to see its gaps. The download marks them too.")
