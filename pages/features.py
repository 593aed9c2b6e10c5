"""Which columns go in?"""

import pandas as pd
import streamlit as st

from gmcm_core.columns import MAX_GROUPS, Column, Kind
from gmcm_core.columns.orders import rows_with_gaps
from pages.shared.widgets import many_features, orders
from pages.shared.widgets.controls import kept
from pages.shared.widgets.guards import features_objection, need_table
from pages.shared.widgets.navigation import go
from pages.shared.widgets.tables import grid

st.title("Features")
project = need_table()
columns = project.dataset.columns

many_features.pick(project)
many_features.reduction(project)
features = project.features
few_valued = [column.name for column in columns if 2 <= column.distinct <= MAX_GROUPS]
with st.container(horizontal=True, vertical_alignment="bottom"):
    for label, key, names, purpose in (
        (
            "Known groups",
            "groups",
            few_valued,
            "Compared with the clusters; never seen by the fit.",
        ),
        ("Row ID", "row_id", list(project.frame.columns), "Names the rows in charts and lists."),
    ):
        tie = kept(project, key, None, names)
        st.selectbox(label, names, None, placeholder="None", help=purpose, width=260, **tie)
    objection = features_objection(project)
    if st.button("Find clusters", type="primary", disabled=bool(objection)):
        st.session_state["find_clusters"] = True
        go("fit.py")

if project.groups in features:
    message = "The known groups are also a feature, so the clusters will agree with them too well."
    st.warning(message, icon=":material/warning:")
if objection:
    st.warning(objection, icon=":material/warning:")
elif gaps := rows_with_gaps(project.ordered(features)):
    st.caption(
        f"{gaps:,} of {len(project.frame):,} rows have gaps in these features. They take part "
        "in the fit with the values that they have."
    )
orders.edit(project)


def kind(column: Column) -> str:
    return (Kind.RATING if column.name in project.orders else column.kind).capitalize()


def histogram(column: Column) -> list[int]:
    if column.name in project.orders:
        return project.ordered([column.name])[column.name].value_counts(sort=False).tolist()
    return list(column.histogram)


def use(column: Column) -> str:
    objection = "" if column.name in project.orders else column.objection
    return roles.get(column.name) or f"Left out: {objection or 'your choice'}"


roles = {project.row_id: "Row ID", project.groups: "Known groups"} | dict.fromkeys(
    features, "Feature"
)
overview = pd.DataFrame(
    {
        "Column": column.name,
        "Use": use(column),
        "Kind": kind(column),
        "Order": " < ".join(project.levels(column)),
        "Histogram": histogram(column),
        "Missing": 100 * column.missing_share,
        "Tied": 100 * column.tied_share,
    }
    for column in columns
)
grid(
    overview if overview["Order"].any() else overview.drop(columns="Order"),
    rows=20,
    column_config={
        "Histogram": st.column_config.BarChartColumn(width=110, y_min=0),
        "Missing": st.column_config.NumberColumn(format="%.1f%%"),
        "Tied": st.column_config.NumberColumn(format="%.1f%%"),
    },
    alt="Each column's kind, order, histogram, missing share and tied share",
)
st.caption(
    "Histograms run from each column's lowest value to its highest. Tied is the share of rows "
    "that hold the commonest value: ranks cannot tell those rows apart."
)
