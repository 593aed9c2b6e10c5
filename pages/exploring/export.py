"""Results to take away."""

import streamlit as st

from gmcm_core.analysis.verdicts import FEW_RESAMPLES
from gmcm_core.estimators.gmcm import model_json
from gmcm_core.estimators.stability import Stability
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.exporting.report import clustering_report
from gmcm_core.exporting.script import clustering_script
from pages.exploring.scene import Scene
from pages.shared.widgets.controls import chosen_axes, kept
from pages.shared.widgets.downloads import download, show_code, table_downloads


def draw(scene: Scene) -> None:
    project, view, model = scene.project, scene.view, scene.run.model
    table, report, saved = st.columns(3, border=True)
    with table:
        st.subheader("Labelled table")
        st.caption("Every row and column of your table, with its cluster and how sure that is.")
        spaces = st.checkbox("Add scaled ranks and latent values", **kept(project, "spaces", False))
        table_downloads(
            project,
            "clusters",
            lambda: clustered_table(project.table, view, spaces, _stability(scene)),
        )
    with report:
        st.subheader("Report")
        st.caption("Data, settings, charts and warnings in one page that opens offline.")
        pair = chosen_axes(project, "axis", view.features, scene.profiles.discriminating_pair())
        download(
            project,
            "HTML report",
            "report.html",
            lambda: clustering_report(project, model, view, pair, _stability(scene)),
        )
    with saved:
        st.subheader("Model")
        st.caption(
            "Assigns new rows, on the Fit page or with `gmcm predict`. It holds each feature's "
            "sorted values, so share it as you would the data."
        )
        download(project, "JSON model", "model.json", lambda: model_json(model))
    if model.n_components_ > 1 and not _stability(scene):
        st.caption(f"The table and the report give stability once it has {FEW_RESAMPLES} refits.")
    show_code(project, clustering_script(project.dataset, scene.run))


def _stability(scene: Scene) -> Stability | None:
    """A check that has only begun would give nearly every row a stability of 1."""
    found = scene.run.stability
    return found if found and found.n_resamples >= FEW_RESAMPLES else None
