"""Several clusterings as small maps on one projection, under one legend."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gmcm_core.analysis.agreement import adjusted_rand, group_codes
from gmcm_core.analysis.projection import PROJECTIONS, Projection
from gmcm_core.analysis.views import View, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots.comparison import small_map
from gmcm_core.plots.scatter import Colouring, Drawn
from gmcm_core.saving.project import Project
from pages.shared.state.workspace import current
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import switch

MAP_ROWS = 1000  # more would fill a small map

_POINTS = 5000  # in all the maps together
_MAP_POINTS = 150, MAP_ROWS  # the first is enough to show a shape


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Some of the table's rows, and the place of each in every map."""

    rows: np.ndarray
    plane: Projection

    @classmethod
    def of(cls, project: Project, model: GMCM, part: np.ndarray | None = None) -> "Backdrop":
        """Draw the choice of projection, and project a sample as the model sees it."""
        kind = switch(project, "Map", "compare_map", PROJECTIONS, label_visibility="collapsed")

        def compute() -> Backdrop:
            pool = np.arange(len(project.frame)) if part is None else part
            rows = pool[sample_rows(len(pool), MAP_ROWS)]
            return cls(rows, Projection.of(View.of(model, project.frame.iloc[rows]), kind))

        return current().remember("backdrop", (model, kind), compute)

    def for_maps(self, count: int) -> "Backdrop":
        kept = sample_rows(len(self.rows), int(np.clip(_POINTS // count, *_MAP_POINTS)))
        return Backdrop(self.rows[kept], replace(self.plane, xy=self.plane.xy[kept]))


class Card(NamedTuple):
    name: str
    place: DeltaGenerator  # under its map
    agreement: list[str]  # lines of Markdown


def maps(
    project: Project,
    backdrop: Backdrop,
    colouring: Colouring,
    labelings: dict[str, np.ndarray],
    groups: str | None,
) -> list[Card]:
    """A map of each clustering, ringed where it leaves the first. `groups` names a column."""
    (leader, best), rows, cards = next(iter(labelings.items())), backdrop.rows, []
    names = row_names(project.frame, project.row_id, rows)
    known = group_codes(project.frame[groups])[0] if groups else None
    grid = st.grid(min(max(len(labelings), 2), 4), min_column_width=230, border=True)
    for name, labels in labelings.items():
        differs, lines, key = labels != best, [], f"map_{name.replace(' ', '_')}"
        if name != leader:
            lines.append(f"Rows that differ from {leader} **{differs.sum():,}**")
            lines.append(f"Agreement with {leader} **{adjusted_rand(labels, best):z.2f}**")
        if known is not None:
            lines.append(f"Agreement with known groups **{adjusted_rand(labels, known):z.2f}**")
        with (place := grid.container(gap="xsmall", key=key)):
            drawn = Drawn(rows, names, replace(colouring, values=labels))
            chart(small_map(backdrop.plane, drawn, differs[rows]), key, f"The clusters of {name}")
        cards.append(Card(name, place, lines))
    return cards
