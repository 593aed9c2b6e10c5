"""The clusters in the user's own units."""

import streamlit as st

from gmcm_core.fitting.families import FAMILIES
from gmcm_core.plots import captions, profiles, style
from pages.exploring.scene import Scene
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import choose, kept
from pages.shared.widgets.text import safe

_SHOWN = 8


def draw(scene: Scene) -> None:
    found, names = scene.profiles, scene.profiles.features
    summary = found.summary()
    summary["What sets it apart"] = summary["What sets it apart"].map(safe)
    st.table(summary, hide_index=True, border="horizontal", alt="The clusters")
    features = found.discriminating_features()[:_SHOWN]
    if len(names) > _SHOWN:
        tie = kept(scene.project, "profile_features", [names[j] for j in features], names)
        chosen = st.multiselect("Features, the most telling first", names, max_selections=24, **tie)
        features = [names.index(name) for name in chosen] or features
    chart(profiles.distributions(found, features), "distributions", "Each feature by cluster")
    st.caption(captions.distributions([j in found.answers for j in features]))

    left, right = st.columns(2)
    with left:
        st.subheader("What sets each cluster apart")
        chart(profiles.contrasts(found, features), "contrasts", "Each cluster against the rest")
        st.caption(captions.CONTRASTS)
    with right:
        st.subheader("Correlations within a cluster")
        figure = st.container()
        clusters = {k: style.cluster_name(k) for k in range(len(found.sizes))}
        cluster = choose(
            scene.project, "Cluster", "profile_cluster", clusters, label_visibility="collapsed"
        )
        with figure:
            chart(profiles.correlations(found, cluster, features), "correlations", "Correlations")
        family = FAMILIES[scene.run.model.covariance_type_]
        alike = " This fit gives all clusters the same." if family.shared or family.diagonal else ""
        st.caption(captions.CORRELATIONS + alike)
