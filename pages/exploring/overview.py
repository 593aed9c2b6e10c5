"""One large map of all the features, beside a card for each cluster."""

import streamlit as st

from gmcm_core.analysis.agreement import known_groups
from gmcm_core.analysis.projection import PROJECTIONS, Projection
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import MAP_HEIGHT, large_map
from pages.exploring import cards, maps, selection
from pages.exploring.scene import Scene
from pages.shared.widgets import results
from pages.shared.widgets.controls import switch
from pages.shared.widgets.text import named

_MAPS = PROJECTIONS | {"tsne": "t-SNE"}


def draw(scene: Scene) -> None:
    project, view = scene.project, scene.view
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = switch(project, "Map", "map", _MAPS)
        if kind == "tsne":
            perplexity = maps.perplexity(project)
        drawn = scene.drawn(among=maps.embedded_rows(scene) if kind == "tsne" else None)
        selection.finder(scene)
    with st.container():
        selection.actions(scene)
    left, right = st.columns([0.68, 0.32])
    with left:
        if kind == "tsne":
            xy = maps.embeddings(scene, ["latent"], perplexity).get("latent")
            plane = None if xy is None else Projection(xy, ("t-SNE 1", "t-SNE 2"))
        else:
            plane = results.map_of(scene.run, view, kind)
        if plane:
            figure = large_map(plane, drawn.noting(view))
            scene.linked_charts({"map": figure}, len(drawn.rows), [plane.xy])
        gaps = (
            "A row with gaps is placed by what it has."
            if (view.gaps & (view.labels >= 0)).any()
            else ""
        )
        st.caption(
            f"{captions.MAPS[kind]} {scene.colour_caption()} Drag around points to select them. "
            f"{gaps} {captions.spread(view.is_spread)} "
            f"{captions.sampled(len(drawn.rows), len(scene.visible))}"
        )
    with right:
        cards.draw(scene, MAP_HEIGHT)
        cards.naming(scene)
    with st.container():
        selection.listing(scene)
    if project.groups:
        _known_groups(scene, project.groups)


def _known_groups(scene: Scene, column: str) -> None:
    table, index = known_groups(scene.project.frame[column], scene.view.labels, scene.view.titles)
    st.subheader("Against the known groups")
    st.write(
        f"Agreement with {named(column)} (adjusted Rand index): **{index:z.2f}**. {captions.ARI}"
    )
    st.dataframe(table, hide_index=True, width="content", alt="Rows by known group and cluster")
