"""The run on show, and what its linked charts share: the colouring and the selected rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis.agreement import group_codes, matching
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View, inside_outline
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.plots.scatter import Colouring, joined
from gmcm_core.plots.style import WEBGL_FROM
from gmcm_core.saving.project import NamedRun, Project
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import switch
from pages.shared.widgets.downloads import listed_rows


@dataclass(frozen=True, eq=False)
class Scene:
    space: Workspace
    project: Project
    run: NamedRun[GMCM]
    view: View
    profiles: Profiles

    @property
    def _selection(self) -> dict[str, np.ndarray]:
        return self.space.remember("selection", self.project, dict)

    @property
    def selected(self) -> np.ndarray | None:
        return self._selection.get("rows")

    def colouring(self) -> Colouring:
        options = ["Cluster", "Certainty"]
        if self.project.groups:
            options.append("Known group")
        choice = switch(self.project, "Colour by", "colour", options)
        if choice == "Known group":
            codes, names = group_codes(self.project.frame[self.project.groups])
            # Each group wears the colour of the cluster that it overlaps most.
            palette_indices = matching(codes, self.view.labels, len(names)).tolist()
            return Colouring(codes, names, palette_indices, "Unknown")
        return (
            Colouring.by_cluster(self.view.labels, len(self.view.sizes))
            if choice == "Cluster"
            else Colouring.by_certainty(self.view)
        )

    def linked_charts(
        self, figures: dict[str, go.Figure], rows: int, places: Sequence[np.ndarray | None] = ()
    ) -> None:
        """Charts of `rows` points, in which a lasso selects rows.

        Given the place (n, 2) of every row in a chart, it selects the undrawn ones too.
        """
        if len(figures) > 1 and rows > WEBGL_FROM:  # WebGL is slow to start, so start it once
            alt = ", ".join(figure.layout.title.text for figure in figures.values())
            self._linked(joined(list(figures.values())), "_".join(figures), alt, places)
            return
        with st.container(horizontal=True):
            for i, (key, figure) in enumerate(figures.items()):
                self._linked(figure, key, figure.layout.title.text or key, places[i : i + 1])

    def _linked(
        self, figure: go.Figure, key: str, alt: str, places: Sequence[np.ndarray | None]
    ) -> None:
        def select(selection: dict[str, Any]) -> None:
            rows = [point["customdata"] for point in selection["points"] if "customdata" in point]
            if rows:  # redrawing a chart empties its own selection, which must not clear ours
                found = np.ravel(rows).astype(int)
                for shape in [*selection["lasso"], *selection["box"]] if places else ():
                    if (xy := places[int(shape["xref"][1:] or 1) - 1]) is not None:
                        found = np.append(
                            found, inside_outline(xy[:, 0], xy[:, 1], _outline(shape))
                        )
                self._selection["rows"] = np.unique(found)

        chart(figure, key, alt, on_select=select, selection_mode=("lasso", "box"))

    def list_selection(self) -> None:
        if (rows := self.selected) is None:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{len(rows):,} rows selected**", width="content")
            st.button("Clear", on_click=self._selection.clear, icon=":material/deselect:")
        table = self.space.remember(
            "labelled", self.run, lambda: clustered_table(self.project.table, self.view)
        )
        listed_rows(self.project, "selected", table.iloc[rows])


def _outline(shape: dict[str, Any]) -> np.ndarray:
    x, y = shape["x"], shape["y"]
    return np.column_stack([np.repeat(x, 2), [*y, *y[::-1]]] if len(x) == 2 else [x, y])
