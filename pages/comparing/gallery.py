"""Several clusterings as small maps on one projection, under one legend."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from gmcm_core.analysis.agreement import can_agree, group_codes
from gmcm_core.analysis.projection import PROJECTIONS, Projection
from gmcm_core.analysis.views import positions, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.judging.partitions import adjusted_rand
from gmcm_core.plots.comparison import small_map
from gmcm_core.plots.scatter import Colouring, Drawn
from gmcm_core.project import NamedRun, Project
from pages.shared.state.workspace import current
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import switch

MAP_ROWS = 1000  # more would fill a small map
FAIRNESS = (
    "The rows have the same places in every map. The places come from the ranks, and the angle is "
    "chosen for all the clusterings together, so that it favours none."
)

_POINTS = 5000  # in all the maps together
_MAP_POINTS = 150, MAP_ROWS  # the first is enough to show a shape


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Some of the table's rows, and the place of each in every map."""

    rows: np.ndarray
    plane: Projection

    @classmethod
    def of(
        cls, project: Project, run: NamedRun[GMCM], labelings: Sequence[np.ndarray], key: Hashable
    ) -> "Backdrop":
        """Draw the choice of angle, and project a sample of the run's ranks for these labelings."""
        kind = switch(project, "Angle", "compare_map", PROJECTIONS, label_visibility="collapsed")

        def compute() -> Backdrop:
            pool = np.arange(len(project.frame)) if run.part is None else run.part
            rows = pool[sample_rows(len(pool), MAP_ROWS)]
            ranks = positions(run.model.cells(project.frame[run.features].iloc[rows]))
            own = [labels[rows] for labels in labelings]
            return cls(rows, Projection.shared(ranks, run.fitted_features, own, kind))

        return current().remember("backdrop", (run, key, kind), compute)

    def for_maps(self, count: int) -> "Backdrop":
        kept = sample_rows(len(self.rows), int(np.clip(_POINTS // count, *_MAP_POINTS)))
        return Backdrop(self.rows[kept], replace(self.plane, xy=self.plane.xy[kept]))


def cards(
    project: Project,
    backdrop: Backdrop,
    colouring: Colouring,
    labelings: dict[str, np.ndarray],
    groups: str | None,
    heading: Callable[[str], str] = "**{}**".format,
) -> Iterator[tuple[str, list[str]]]:
    """A card for each clustering, whose map shows where it leaves the first.

    While a card is open, this gives its name and its agreement as lines of Markdown. `groups` names
    a column.
    """
    (leader, best), rows = next(iter(labelings.items())), backdrop.rows
    names = row_names(project.frame, project.row_id, rows)
    known = group_codes(project.frame[groups])[0] if groups else None
    grid = st.grid(min(max(len(labelings), 2), 4), min_column_width=240, border=True)
    for name, labels in labelings.items():
        differs, lines, key = labels != best, [], f"map_{name.replace(' ', '_')}"
        if name != leader:
            lines.append(f"Rows that differ from {leader}: **{differs.sum():,}**")
            lines.append(f"Agreement with {leader}: **{adjusted_rand(labels, best):z.2f}**")
        if known is not None and can_agree(labels, known):
            lines.append(f"Agreement with known groups: **{adjusted_rand(labels, known):z.2f}**")
        with grid.container(gap="xsmall", key=key):
            st.markdown(heading(name))
            drawn = Drawn(rows, names, replace(colouring, values=labels))
            chart(small_map(backdrop.plane, drawn, differs[rows]), key, f"The clusters of {name}")
            yield name, lines
