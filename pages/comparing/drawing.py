"""A start that the user draws: a lasso around some rows of each cluster."""

from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis.races import start_from_outlines
from gmcm_core.analysis.views import cluster_titles, table_cells
from gmcm_core.plots.scatter import Colouring, scatter
from gmcm_core.project import Project
from gmcm_core.project.settings import Outline
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import results
from pages.shared.widgets.charts import caption, chart, outlines
from pages.shared.widgets.controls import axes


def start(space: Workspace, project: Project, K: int) -> np.ndarray:
    """Draw the chart, and return the labels. Raises ValueError until every cluster has rows."""
    key = *project.features, repr(project.orders), project.reduce
    cells, features = space.remember(
        "ranks", key, lambda: table_cells(project.ordered(project.features), project.reduce)
    )
    saved = project.settings.get("drawn_start", [])
    done = [shape for shape in saved if set(shape["features"]) <= set(features)][:K]
    ranks, default, shown = cells.spread(), (0, 1), project.shown
    if shown and shown.fitted_features == features:
        default = results.view_of(project, shown)[1].discriminating_pair()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = axes(project, "drawing", features, default)
        undone = [{"drawn_start": done[:-1]}]
        st.button(
            "Undo",
            icon=":material/undo:",
            disabled=not done,
            on_click=project.settings.update,
            args=undone,
        )
    labels = start_from_outlines(
        ranks,
        [([*map(features.index, shape["features"])], np.array(shape["corners"])) for shape in done],
    )

    def add(selection: dict[str, Any]) -> None:
        if selection["points"] and len(done) < K:
            names = [features[j] for j in pair]
            new = [
                Outline(features=names, corners=c.round(4).tolist()) for c in outlines(selection)
            ]
            project.settings["drawn_start"] = done + new[-1:]

    task = f"Drag around some rows of cluster {len(done) + 1} of {K}."
    st.markdown(f"**{task if len(done) < K else f'All {K} clusters are drawn.'}**")
    colouring = Colouring(labels, cluster_titles(K, (), "Cluster "), range(K), "Not drawn")
    drawn = results.drawn_rows(project, colouring)
    figure = scatter(ranks[drawn.rows][:, pair], drawn, *(f"Rank of {features[j]}" for j in pair))
    chart(
        figure, "drawing", "Rows to draw a start on", on_select=add, selection_mode=("lasso", "box")
    )
    caption(
        "The fit begins from the rows inside your outlines, and places the others itself.",
        "You can change the axes between one cluster and the next.",
    )
    if len(done) < K:
        raise ValueError(f"Draw all {K} clusters first, under Choose the starts.")
    if len(np.unique(labels[labels >= 0])) < K:
        raise ValueError("One of your outlines has no rows of its own. Undo it, and draw it again.")
    return labels
