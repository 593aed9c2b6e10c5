"""One large map of all the features, beside a card for each cluster."""

import streamlit as st

from gmcm_core.analysis.projection import PROJECTIONS
from gmcm_core.analysis.views import DRAWN_ROWS
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import large_map
from pages.exploring import cards, known_groups, selection
from pages.exploring.scene import Scene
from pages.shared.widgets import results
from pages.shared.widgets.charts import caption
from pages.shared.widgets.controls import switch


def draw(scene: Scene) -> None:
    view = scene.view
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = switch(scene.project, "Angle", "map", PROJECTIONS)
        # Plotly's time grows with the points, so where there must be a sample it is a small one.
        drawn = scene.drawn(DRAWN_ROWS // (2 if len(scene.visible) > DRAWN_ROWS else 1))
    left, right = st.columns(cards.BESIDE)
    with left:
        plane = results.map_of(scene.run, view, kind)
        scene.linked_chart(large_map(plane, drawn.noting(view)), "map", "The clusters", plane.xy)
        gaps = (view.gaps & (view.labels >= 0)).any()
        caption(
            f"{captions.MAPS[kind]} {captions.sampled(len(drawn.rows), len(scene.visible))}",
            selection.LASSO,
            captions.FLATTERING if kind == "separating" else "",
            scene.colour_caption(),
            "A row with blanks is placed by the values that it has." if gaps else "",
            captions.spread(view.is_spread),
        )
    with right:
        cards.draw(scene)
    selection.listing(scene)
    known_groups.draw(scene)
