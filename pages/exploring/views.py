"""The rows in the observed, scaled-rank and latent spaces."""

import streamlit as st

from gmcm_core.analysis.views import DRAWN_ROWS, SPACES
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import matrix_view, pair_caption, pair_view
from pages.exploring import selection
from pages.exploring.scene import Scene
from pages.shared.widgets import screen
from pages.shared.widgets.charts import under_legend
from pages.shared.widgets.controls import axes, kept, switch

LASSO = "Drag around points to find the same rows in every view."

_MATRIX_ROWS, _MATRIX_FEATURES = 2000, 6


def pairs(scene: Scene) -> None:
    project, view = scene.project, scene.view
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = axes(project, "axis", view.features, scene.profiles.discriminating_pair())
        # If there must be a sample, the three views share its points.
        drawn = scene.drawn(DRAWN_ROWS // (len(SPACES) if len(scene.visible) > DRAWN_ROWS else 1))
        tailed = set(pair) & set(view.long_tailed)
        log = tailed and st.toggle("Log axes", **kept(project, "log_axes", False))
    drawn = under_legend(drawn)
    figures = {s: pair_view(view, s, pair, drawn, view.long_tailed if log else ()) for s in SPACES}
    # An outline that is straight on log axes is not straight in the values.
    places = [None if log and s == "observed" else view.plotted[s][:, pair] for s in SPACES]
    scene.linked_charts(figures, len(drawn.rows), places)
    st.caption(
        f"{captions.VIEWS} {scene.colour_caption()} {LASSO} {pair_caption(view, pair, drawn)}"
    )
    selection.under_charts(scene)


def matrix(scene: Scene) -> None:
    project, view = scene.project, scene.view
    telling = scene.profiles.fitted.discriminating_features()[: 3 if screen.is_narrow() else 4]
    best = [view.features[j] for j in sorted(telling)]
    tie = kept(project, "matrix_features", best, view.features)
    names = st.multiselect("Features", view.features, max_selections=_MATRIX_FEATURES, **tie)
    with st.container(horizontal=True):
        space = switch(project, "Space", "matrix_space", SPACES)
        drawn = scene.drawn(_MATRIX_ROWS)
    if len(names) < 2:
        st.info("Choose at least two features.", icon=":material/info:")
        return
    figure = matrix_view(view, space, [view.features.index(name) for name in names], drawn)
    scene.linked_charts({"matrix": figure}, len(drawn.rows))
    sampled = captions.sampled(len(drawn.rows), len(scene.visible))
    spread = captions.spread(view.is_spread)
    st.caption(f"Each panel shows one pair of features. {LASSO} {spread} {sampled}")
    selection.under_charts(scene)
