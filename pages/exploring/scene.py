"""The run on show, and what its linked charts share: the colouring and the selected rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis.agreement import group_codes, matching
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View, inside_outline
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.io.labelled import clustered_table
from gmcm_core.io.project import Project, Run
from gmcm_core.plots.scatter import Colouring
from pages.shared.charts import chart
from pages.shared.controls import switch
from pages.shared.downloads import listed_rows
from pages.shared.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Scene:
    space: Workspace
    project: Project
    run: Run[GMCM]
    view: View
    profiles: Profiles

    @property
    def _selection(self) -> dict[str, np.ndarray]:
        return self.space.remember("selection", self.project, dict)

    @property
    def selected(self) -> np.ndarray | None:
        return self._selection.get("rows")

    def colouring(self) -> Colouring:
        options = ["Cluster", "Certainty"] + ["Known group"] * bool(self.project.groups)
        choice = switch(self.project, "Colour by", "colour", options)
        if choice == "Known group":
            codes, names = group_codes(self.project.frame[self.project.groups])
            # Each group wears the colour of the cluster that it overlaps most.
            looks = matching(codes, self.view.labels, len(names)).tolist()
            return Colouring(codes, names, looks, "Unknown")
        return (
            Colouring.by_cluster(self.view.labels, len(self.view.sizes))
            if choice == "Cluster"
            else Colouring.by_certainty(self.view)
        )

    def linked_chart(
        self, figure: go.Figure, key: str, alt: str, xy: np.ndarray | None = None
    ) -> None:
        """A chart whose lasso selects rows. Given every row's `xy`, it selects undrawn ones too."""

        def select(selection: dict[str, Any]) -> None:
            rows = [point["customdata"] for point in selection["points"] if "customdata" in point]
            if rows:  # redrawing a chart empties its own selection, which must not clear ours
                found = np.ravel(rows).astype(int)
                if xy is not None:
                    for outline in _outlines(selection):
                        found = np.append(found, inside_outline(xy[:, 0], xy[:, 1], outline))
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


def _outlines(selection: dict[str, Any]) -> list[np.ndarray]:
    lassos = [np.column_stack([shape["x"], shape["y"]]) for shape in selection["lasso"]]
    boxes = [
        np.column_stack([np.repeat(b["x"], 2), [*b["y"], *b["y"][::-1]]]) for b in selection["box"]
    ]
    return lassos + boxes
