"""The clusters against a column of known groups."""

import streamlit as st

from gmcm_core.analysis.agreement import agreement_sentence, known_groups
from pages.exploring.scene import Scene
from pages.shared.widgets.text import safe


def draw(scene: Scene) -> None:
    if not (column := scene.project.groups):
        return
    groups, view = scene.project.frame[column], scene.view
    st.subheader("Against the known groups")
    st.write(safe(agreement_sentence(groups, view.labels)))
    table = known_groups(groups, view.labels, view.titles)
    st.dataframe(table, hide_index=True, width="content", alt="Rows by known group and cluster")
