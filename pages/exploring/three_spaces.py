"""The same rows as measured, as ranks and on the latent scale."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.views import SPACES, inside_outline
from gmcm_core.plots import captions, hovers, spaces, style
from gmcm_core.plots.motion import Space
from gmcm_core.plots.scatter import Drawn
from pages.exploring import cards, known_groups, selection, tsne
from pages.exploring.scene import Scene
from pages.shared.widgets import gliding
from pages.shared.widgets.charts import caption
from pages.shared.widgets.controls import axes, kept

_HEIGHT = 510


def draw(scene: Scene) -> None:
    project, view = scene.project, scene.view
    row = st.container(horizontal=True, vertical_alignment="bottom")
    side_by_side = bool(project.settings.get("side_by_side"))
    left, right = (st.container(), None) if side_by_side else st.columns(cards.BESIDE)
    as_tsne = bool(project.settings.get("tsne"))
    pair: tuple[int, int] | tuple[()] = ()
    with row:
        if as_tsne:
            perplexity = tsne.perplexity(project)
        else:
            pair = axes(project, "axis", view.features, scene.profiles.discriminating_pair())
        drawn = scene.drawn(among=tsne.embedded_rows(scene) if as_tsne else None)
        with st.container(gap=None, width="content"):
            about = "Show all the features at once, as a t-SNE map of each space."
            st.toggle("t-SNE", help=about, **kept(project, "tsne", False))
            tailed = set(pair) & set(view.long_tailed)
            is_bent = any(scale.cofactor for scale in view.scales)
            about = "For values that go down to 0 or below, the axis is linear near 0 (arcsinh)."
            log = tailed and st.toggle("Log axes", help=about, **kept(project, "log_axes", is_bent))
    with left:
        if pair:
            shown = spaces.of_pair(view, pair, drawn.rows, view.long_tailed if log else ())
        else:
            shown = spaces.of_embeddings(tsne.embeddings(scene, perplexity))
        if len(shown) == len(SPACES):
            _picture(scene, shown, drawn, pair, side_by_side)
    if right:
        with right:
            cards.draw(scene)
    else:
        cards.of_selection(scene)
    selection.listing(scene)
    known_groups.draw(scene)


def _picture(
    scene: Scene, shown: list[Space], drawn: Drawn, pair: tuple[int, ...], side_by_side: bool
) -> None:
    view, settings, K = scene.view, scene.project.settings, len(scene.view.sizes)

    def select(space: Space, outline: np.ndarray) -> None:
        x, y = space.place(space.xy).T
        scene.select(inside_outline(x, y, outline))

    names = np.array(drawn.names, dtype=object)
    gliding.picture(
        "spaces",
        shown,
        drawn.rows,
        drawn.colouring.values[drawn.rows],
        drawn.colouring.marks(),
        height=_HEIGHT,
        ellipse_colours=[style.colour(k if scene.is_by_cluster else -1) for k in range(K)],
        hovers=(names + hovers.notes(view, drawn.rows, pair, drawn.typed)).tolist(),
        selected=drawn.selected,
        side_by_side=side_by_side,
        on_lasso=select,
        on_side_by_side=lambda chosen: settings.update({"side_by_side": bool(chosen)}),
    )
    blank = int(np.isnan(shown[0].xy[scene.visible]).any(axis=1).sum()) if pair else 0
    placed = int((view.labels[scene.visible] >= 0).sum())
    line = (captions.VIEWS if pair else captions.TSNE) if side_by_side else ""
    caption(
        f"{line} {selection.LASSO} {captions.sampled(len(drawn.rows), placed)}",
        captions.HISTOGRAMS if pair else "",
        scene.colour_caption(),
        captions.spread(view.is_spread),
        captions.undrawn(blank),
    )
