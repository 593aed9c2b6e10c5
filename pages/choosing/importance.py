"""After a fit: each column's part in the clustering, and two ways to do with fewer columns."""

from itertools import compress

import streamlit as st

from gmcm_core.estimators.importance import weak_columns
from gmcm_core.plots import features as figures
from gmcm_core.project import Project
from gmcm_core.wording import counted
from pages.shared.widgets.charts import caption, chart
from pages.shared.widgets.navigation import go
from pages.shared.widgets.text import named

_BARS = 20


def find_clusters(select: bool = False) -> None:
    st.session_state.update(find_clusters=True, select_features=select)
    go("fit.py")


def draw(project: Project) -> None:
    run = project.shown
    if run is None or run.part is not None or run.model.n_components_ < 2:
        return
    names, shares = list(run.model.feature_names_in_), run.model.feature_importances_
    weak = weak_columns(shares)
    st.subheader("What carries the clusters")
    chart(figures.importances(names, shares, weak, _BARS), "importances", "Each column's part")
    more = f" The {_BARS} largest of {len(names):,} are shown." * (len(names) > _BARS)
    caption(
        f"Each column's part in {named(run.name)}. Weak columns are grey.{more}",
        "A part is the share of a column's variation that the clusters explain, alone and beside "
        "the other columns, scaled so that all parts add up to 100%. A weak column has less than "
        "a fifth of the largest.",
    )
    strong = list(compress(names, ~weak))
    if len(strong) < len(run.features):
        about = f"Keeps {counted(len(strong), 'column')}."
        if st.button("Refit without the weak columns", help=about):
            project.use(strong)
            find_clusters()
