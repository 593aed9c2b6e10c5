"""Every pair of a few features, in one of the three spaces."""

import streamlit as st

from gmcm_core.analysis.views import SPACES
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import matrix_view
from pages.exploring import cards, selection
from pages.exploring.scene import Scene
from pages.shared.widgets import screen
from pages.shared.widgets.charts import caption
from pages.shared.widgets.controls import kept, switch

_ROWS, _FEATURES = 2000, 6


def draw(scene: Scene) -> None:
    project, view = scene.project, scene.view
    telling = scene.profiles.fitted.discriminating_features()[: 3 if screen.is_narrow() else 4]
    best = [view.features[j] for j in sorted(telling)]
    tie = kept(project, "matrix_features", best, view.features)
    names = st.multiselect("Features", view.features, max_selections=_FEATURES, **tie)
    with st.container(horizontal=True):
        space = switch(project, "Space", "matrix_space", SPACES)
        drawn = scene.drawn(_ROWS)
    if len(names) < 2:
        st.info("Choose at least two features.", icon=":material/info:")
        return
    figure = matrix_view(view, space, [view.features.index(name) for name in names], drawn)
    scene.linked_chart(figure, "matrix", "Every pair of the chosen features")
    sampled = captions.sampled(len(drawn.rows), len(scene.visible))
    caption(
        f"Each panel shows one pair of features. {selection.LASSO} {sampled}",
        scene.colour_caption(),
        captions.spread(view.is_spread),
    )
    cards.of_selection(scene)
    selection.listing(scene)
