"""A card for each cluster, and the form that names them."""

import numpy as np
import streamlit as st

from gmcm_core.analysis import summaries
from gmcm_core.analysis.verdicts import FEW_RESAMPLES, stability_word
from gmcm_core.plots import style
from gmcm_core.wording import counted
from pages.exploring.scene import Scene
from pages.shared.widgets.text import marked, named, safe

_UNSCROLLED = 3  # cards, which are about as high as the map
_NAME_CHARACTERS = 40


def draw(scene: Scene, height: int) -> None:
    view, stability, column = scene.view, scene.run.stability, scene.colour_column
    K, total = len(view.sizes), view.sizes.sum()
    typical = scene.space.remember(
        "typical",
        (scene.run, column),
        lambda: summaries.typical(scene.project.frame[column], view) if column else [],
    )
    with st.container(height=height if K > _UNSCROLLED else "content", border=False, gap="xsmall"):
        for k, size in enumerate(view.sizes.tolist()):
            facts = f"{counted(size, 'row')} ({size / total:.0%})"
            if stability and stability.n_resamples >= FEW_RESAMPLES:
                overlap = stability.clusters[k]
                facts += f" · {stability_word(overlap)} ({overlap:.2f})"
            lines = [facts, *(f"– {safe(trait)}" for trait in scene.profiles.traits(k))]
            if column:
                lines.append(f"**{named(column)}**: {safe(typical[k])}")
            with st.container(border=True, gap=None, key=f"card_{k + 1}"):
                _heading(scene, k)
                st.markdown("  \n".join(filter(None, lines)))


def _heading(scene: Scene, k: int) -> None:
    names = scene.view.names
    title = f"{k + 1}: {named(names[k])}" if names and names[k] else style.cluster_name(k)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"{marked(style.glyph(k), style.colour(k))} **{title}**", width="stretch")
        st.button(
            "Select",
            f"select_{k + 1}",
            type="tertiary",
            icon=":material/select:",
            on_click=lambda: scene.select(np.flatnonzero(scene.view.labels == k)),
        )


def naming(scene: Scene) -> None:
    notes, K = scene.run.notes, len(scene.view.sizes)
    keys = [f"name_{id(scene.run)}_{k}" for k in range(K)]

    def keep() -> None:
        names = tuple(" ".join(st.session_state[key].split()) for key in keys)
        notes.names = names if any(names) else ()
        st.session_state["naming"] = False

    popover = st.popover("Name clusters", icon=":material/edit:", key="naming", on_change="rerun")
    with popover, st.form("names", border=False):
        for k, name in enumerate(notes.names or [""] * K):
            st.text_input(style.cluster_name(k), name, _NAME_CHARACTERS, keys[k])
        st.form_submit_button("Use these names", type="primary", on_click=keep)
