"""The run on show, and what its linked charts share: the colouring, and which rows are on show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis import doubts, summaries
from gmcm_core.analysis.agreement import group_codes, matching
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import DRAWN_ROWS, View, inside_outline
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring, Drawn, joined
from gmcm_core.plots.style import WEBGL_FROM
from gmcm_core.saving.project import NamedRun, Project
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import screen
from pages.shared.widgets.charts import chart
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
        shown[self.run.notes.hidden] = False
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

    def linked_charts(
        self, figures: dict[str, go.Figure], rows: int, places: Sequence[np.ndarray | None] = ()
    ) -> None:
        """Charts of `rows` points under one legend, in which a lasso selects rows.

        Given the place (n, 2) of every row in a chart, it selects the undrawn ones too.
        """
        # A large chart is slow to start, so start one.
        if len(figures) > 1 and rows >= WEBGL_FROM and not screen.is_narrow():
            alt = ", ".join(figure.layout.title.text for figure in figures.values())
            self._linked(joined(list(figures.values())), "_".join(figures), alt, places)
            return
        with st.container(horizontal=True):
            for i, (key, figure) in enumerate(figures.items()):
                figure.update_layout(showlegend=i == 0 and figure.layout.showlegend)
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
                self.select(np.unique(found))

        chart(figure, key, alt, on_select=select, selection_mode=("lasso", "box"))


def _outline(shape: dict[str, Any]) -> np.ndarray:
    x, y = shape["x"], shape["y"]
    return np.column_stack([np.repeat(x, 2), [*y, *y[::-1]]] if len(x) == 2 else [x, y])
