"""The clusters in the user's own units."""

import streamlit as st

from gmcm_core.analysis import summaries
from gmcm_core.exporting.spreadsheets import csv_bytes
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.plots import captions, profiles
from pages.exploring.scene import Scene
from pages.shared.widgets import screen
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import choose, kept
from pages.shared.widgets.downloads import table_downloads
from pages.shared.widgets.tables import grid, wrapping
from pages.shared.widgets.text import safe

_SHOWN = 8


def draw(scene: Scene) -> None:
    found, names, narrow = scene.profiles, scene.profiles.features, screen.is_narrow()
    features = found.discriminating_features()[:_SHOWN]
    if len(names) > _SHOWN:
        tie = kept(scene.project, "profile_features", [names[j] for j in features], names)
        chosen = st.multiselect("Features, the most telling first", names, max_selections=24, **tie)
        features = [names.index(name) for name in chosen] or features
    chart(
        profiles.distributions(found, features, narrow), "distributions", "Each feature by cluster"
    )
    st.caption(captions.distributions([j in found.answers for j in features]))

    left, right = st.columns(2)
    with left:
        st.subheader("What sets each cluster apart")
        chart(
            profiles.contrasts(found, features, narrow),
            "contrasts",
            "Each cluster against the rest",
        )
        st.caption(captions.contrasts(any(found.scales[j].nominal for j in features)))
    with right:
        st.subheader("Correlations within a cluster")
        figure = st.container()
        clusters = dict(enumerate(scene.view.titles))
        cluster = choose(
            scene.project, "Cluster", "profile_cluster", clusters, label_visibility="collapsed"
        )
        with figure:
            chart(
                profiles.correlations(found, cluster, features, narrow),
                "correlations",
                "Correlations",
            )
        family = FAMILIES[scene.run.model.covariance_type_]
        assumed = " This fit assumes that all clusters have the same." if family.shared else ""
        if family.diagonal and not family.factors:
            assumed = " This fit assumes that there are none, so these zeros were not measured."
        st.caption(captions.CORRELATIONS + assumed)
    summary = found.summary()
    summary["Rule"] = [f"{rule}. {rule.accuracy}" if rule else "" for rule in found.rules]
    wrapping(summary, "The clusters")
    _every_column(scene)


def _every_column(scene: Scene) -> None:
    project, view = scene.project, scene.view
    given = project.frame, project.dataset.columns, view
    numbers, words = scene.space.remember(
        "summaries",
        view,
        lambda: (summaries.medians_and_means(*given), summaries.commonest(*given)),
    )
    if len(numbers):
        st.subheader("Medians and means")
        bounds = " A value such as <5 counts as 5." if project.table.censored else ""
        st.caption(safe(f"Every numeric column, fitted or not, leaving out blanks.{bounds}"))
        figures = st.column_config.NumberColumn(format="localized")
        formats = dict.fromkeys(view.titles, figures)
        grid(numbers, "Medians and means by cluster", rows=12, column_config=formats)
        with st.container(horizontal=True):
            with st.popover("Copy", icon=":material/content_copy:"):
                cells = csv_bytes(numbers, "\t").decode("utf-8-sig")
                st.text_area(
                    "Select it all, and paste it into a spreadsheet", cells, 240, width=480
                )
            table_downloads(project, "medians-and-means", lambda: numbers)
    if len(words):
        st.subheader("The commonest words")
        grid(words, "The commonest value of each column of words, by cluster", rows=12)
