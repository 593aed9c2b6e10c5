"""The run on show, and what its linked charts share: the colouring, and which rows are on show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis import doubts, summaries
from gmcm_core.analysis.agreement import group_codes, matching
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import DRAWN_ROWS, View
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring, Drawn
from gmcm_core.project import NamedRun, Project
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.charts import chart, lassoed
from pages.shared.widgets.controls import choose, switch
from pages.shared.widgets.results import drawn_rows


@dataclass(frozen=True, eq=False)
class Scene:
    space: Workspace
    project: Project
    run: NamedRun[GMCM]
    view: View
    profiles: Profiles

    @cached_property
    def visible(self) -> np.ndarray:
        """The rows of this run that the user has not hidden."""
        shown = self.view.included.copy()
        shown[self.run.additions.hidden] = False
        return np.flatnonzero(shown)

    @property
    def _selection(self) -> dict[str, np.ndarray]:
        return self.space.remember("selection", self.project, dict)

    @property
    def selected(self) -> np.ndarray | None:
        rows = self._selection.get("rows", self.visible[:0])
        rows = rows[np.isin(rows, self.visible)]
        return rows if len(rows) else None

    def select(self, rows: np.ndarray | None = None) -> None:
        self._selection["rows"] = self.visible[:0] if rows is None else rows

    def borderline(self) -> np.ndarray:
        stability = self.run.stability
        return doubts.borderline(self.view, stability.rows if stability else None)

    def outliers(self) -> np.ndarray:
        return self.space.remember("outliers", self.run, lambda: doubts.outliers(self.view))

    @property
    def colour_column(self) -> str | None:
        """The column that the rows are coloured by, if they are."""
        settings, names = self.project.settings, self.project.frame.columns
        if settings.get("colour") != "Column":
            return self.project.groups if settings.get("colour") == "Known group" else None
        if settings.get("colour_column") in names:
            return settings["colour_column"]
        used = {*self.run.features, self.project.row_id, self.project.groups}
        return next((name for name in names if name not in used), self.run.features[0])

    @property
    def is_by_cluster(self) -> bool:
        """Whether colours stand for clusters. If not, nothing else may wear a cluster's colour."""
        return st.session_state.get("colour", "Cluster") == "Cluster"

    def colouring(self) -> Colouring:
        project, view, stability = self.project, self.view, self.run.stability
        offered = {"Stability": stability, "Certainty": True, "Known group": project.groups}
        options = ["Cluster", *filter(offered.get, offered), "Column"]
        choice = switch(project, "Colour by", "colour", options)
        if choice == "Column":
            names = list(project.frame.columns)
            name = choose(project, "Column", "colour_column", names, self.colour_column, width=200)
            return self.space.remember(
                "column colours",
                (name, repr(project.orders.get(name))),
                lambda: Colouring.by_classes(*summaries.classes(project.in_order(name))),
            )
        if choice == "Known group":
            codes, names = group_codes(project.frame[project.groups])
            # Each group wears the colour of the cluster that it overlaps most.
            palette = matching(codes, view.labels, len(names))[: len(names)].tolist()
            return Colouring(codes, names, palette, "Unknown")
        if choice == "Stability" and stability:
            return Colouring.by_sureness(stability.rows, "Stays")
        if choice == "Certainty":
            return Colouring.by_sureness(view.probabilities.max(axis=1))
        return Colouring.by_cluster(view.labels, len(view.sizes), view.names)

    def drawn(self, limit: int = DRAWN_ROWS, among: np.ndarray | None = None) -> Drawn:
        """Draw the control of the colouring, and choose the rows to plot."""
        rows = self.visible if among is None else np.intersect1d(self.visible, among)
        return drawn_rows(self.project, self.colouring(), self.selected, limit, rows)

    def colour_caption(self) -> str:
        choice = self.project.settings.get("colour")
        if choice == "Stability" and self.run.stability:
            return captions.STAYS
        return captions.CERTAINTY if choice == "Certainty" else ""

    def linked_chart(
        self, figure: go.Figure, key: str, alt: str, xy: np.ndarray | None = None
    ) -> None:
        """A lasso selects its rows; given the place (n, 2) of every row, the undrawn ones too."""

        def select(selection: dict[str, Any]) -> None:
            # Redrawing a chart empties its own selection, which must not clear ours.
            if len(rows := lassoed(selection, xy)):
                self.select(rows)

        chart(figure, key, alt, on_select=select, selection_mode=("lasso", "box"))
