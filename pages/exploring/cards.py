"""A card for each cluster, and one for the selected rows."""

from functools import partial

import numpy as np
import streamlit as st

from gmcm_core.analysis import summaries
from gmcm_core.analysis.explanations import Explanation, explain
from gmcm_core.analysis.verdicts import FEW_RESAMPLES, stability_word
from gmcm_core.plots import style
from gmcm_core.plots.scatter import MAP_HEIGHT
from gmcm_core.wording import counted
from pages.exploring import selection
from pages.exploring.scene import Scene
from pages.shared.widgets import screen
from pages.shared.widgets.text import marked, named, safe

BESIDE = 0.67, 0.33  # the widths of a picture and of the cards

_NAME_CHARACTERS = 40
_FITTING_CARDS = 3  # beside a picture


def draw(scene: Scene) -> None:
    naming, K = st.session_state.get("naming") == scene.run.name, len(scene.view.sizes)
    of_selection(scene)
    scrolls = K > _FITTING_CARDS and not screen.is_narrow()  # on a phone the page itself scrolls
    with st.form("names", border=False) if naming else st.container(gap="xsmall"):
        if scrolls:
            st.caption(f":material/swap_vert: Scroll this list to see all {K} clusters.")
        with st.container(height=MAP_HEIGHT if scrolls else "content", border=False, gap="xsmall"):
            for k in range(K):
                with st.container(border=True, gap=None, key=f"card_{k + 1}"):
                    _heading(scene, k, naming)
                    _body(scene, k)
        if naming:
            st.form_submit_button("Use these names", type="primary", on_click=_keep, args=[scene])
        else:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                begin = partial(st.session_state.update, naming=scene.run.name)
                st.button("Name clusters", icon=":material/edit:", on_click=begin)
                selection.finder(scene)


def of_selection(scene: Scene) -> None:
    """Shown while rows are selected or hidden."""
    rows, view, place = scene.selected, scene.view, st.container()
    if rows is None and not scene.run.additions.hidden:
        return
    with place.container(border=True, gap="xsmall", key="selection"):
        if rows is not None:
            inside = np.isin(np.arange(len(view.labels)), rows)
            found = scene.space.remember(
                "explanation",
                (view, hash(rows.tobytes())),
                lambda: explain(view.columns, inside, view.labels >= 0),
            )
            _explanation(found, [selection.heading(scene, rows)])
        selection.actions(scene)


def _heading(scene: Scene, k: int, naming: bool) -> None:
    name = scene.view.names[k] if scene.view.names else ""
    title = f"{k + 1}: {named(name)}" if name else style.cluster_name(k)
    mark = marked(style.glyph(k), style.colour(k)) if scene.is_by_cluster else ""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if naming:
            label = style.cluster_name(k)
            st.markdown(mark, width="content")
            key = _name_key(scene, k)
            st.text_input(
                label, name, _NAME_CHARACTERS, key, placeholder=label, label_visibility="collapsed"
            )
            return
        st.markdown(f"{mark} **{title}**", width="stretch")
        st.button(
            "Select",
            f"select_{k + 1}",
            type="tertiary",
            icon=":material/select:",
            on_click=lambda: scene.select(np.flatnonzero(scene.view.labels == k)),
        )


def _body(scene: Scene, k: int) -> None:
    view, stability, column = scene.view, scene.run.stability, scene.colour_column
    weighted = "" if view.weights is None else " by weight"
    facts = f"{counted(int(view.sizes[k]), 'row')} ({view.shares[k]:.0%}{weighted})"
    if strays := int((view.labels[scene.outliers()] == k).sum()):
        facts += f" · {counted(strays, 'stray')}"
    if stability and stability.n_resamples >= FEW_RESAMPLES:
        facts += f" · {stability_word(stability.clusters[k])} ({stability.clusters[k]:.2f})"
    lines = [facts]
    if column:
        typical = scene.space.remember(
            "typical",
            (scene.run, column),
            lambda: summaries.typical(scene.project.frame[column], view),
        )
        lines.append(f"**{named(column)}**: {safe(typical[k])}")
    if len(view.sizes) > 1:
        _explanation(scene.profiles.explanations[k], lines)
    else:
        st.markdown("  \n".join(lines))


def _explanation(found: Explanation, lines: list[str]) -> None:
    traits = [
        f"– {safe(trait.subject)}: **{safe(trait.own)}** (overall {safe(trait.overall)})"
        for trait in found.traits
    ]
    st.markdown("  \n".join([*lines, *(traits or ["No single feature stands out."])]))
    if rule := found.rule:
        st.caption(f"**Rule:** {safe(rule.text)}. {rule.accuracy}")


def _name_key(scene: Scene, k: int) -> str:
    return f"name_{id(scene.run)}_{k}"


def _keep(scene: Scene) -> None:
    typed = (st.session_state[_name_key(scene, k)] for k in range(len(scene.view.sizes)))
    names = tuple(" ".join(name.split()) for name in typed)
    scene.run.additions.names = names if any(names) else ()
    del st.session_state["naming"]
