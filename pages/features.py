"""Which columns go in?"""

import streamlit as st

from gmcm_core.columns import MAX_GROUPS
from gmcm_core.columns.orders import rows_with_gaps
from pages.choosing import importance, orders, pairs, reduction, table
from pages.shared import loading
from pages.shared.state.workspace import current
from pages.shared.widgets import advice
from pages.shared.widgets.controls import kept
from pages.shared.widgets.guards import features_objection, need_table
from pages.shared.widgets.text import safe

st.title("Features")
loading.serve_request(current())  # some advice is followed by reading the table again
loading.show_refusal()
project = need_table()
columns, features = project.dataset.columns, project.features
objection = features_objection(project)

with st.container(horizontal=True, vertical_alignment="bottom"):
    names = [column.name for column in columns if 2 <= column.distinct <= MAX_GROUPS]
    tie = kept(project, "groups", None, names)
    tie["on_change"] = lambda: project.assign("groups", st.session_state["groups"])
    about = "Compared with the clusters; never seen by the fit."
    st.selectbox("Known groups", names, None, placeholder="None", help=about, width=180, **tie)
    names = [c.name for c in columns if c.unique or c.name == project.row_id]
    tie = kept(project, "row_id", None, names)
    about = "Names the rows in charts and lists. No two rows may share one."
    st.selectbox("Row ID", names, None, placeholder="None", help=about, width=180, **tie)
    names = [column.name for column in columns if column.numeric and not column.identifier]
    tie = kept(project, "weights", None, names)
    tie["on_change"] = lambda: project.assign("weights", st.session_state["weights"])
    about = "How much each row counts, such as a survey's sampling weight."
    st.selectbox("Weight", names, None, placeholder="None", help=about, width=180, **tie)
    if st.button("Find clusters", type="primary", disabled=bool(objection)):
        importance.find_clusters()
    about = "Fits a few times, and leaves ticked only the columns that carry the clusters."
    if st.button(
        "Choose columns for me", help=about, disabled=bool(objection) or len(features) < 3
    ):
        importance.find_clusters(select=True)

with st.container():  # so that the table keeps its place, and its scrolling, as notes come and go
    advice.draw(project)
    reduction.draw(project)
table.draw(project)
if project.groups in features:
    message = "The known groups are also a feature, so the clusters will agree with them too well."
    st.warning(message, icon=":material/warning:")
if objection:
    st.warning(safe(objection), icon=":material/warning:")
elif gaps := rows_with_gaps(project.ordered(features)):
    st.caption(
        f"{gaps:,} of {len(project.frame):,} rows have gaps in these features. They take part "
        "in the fit with the values that they have."
    )
orders.edit(project)
importance.draw(project)
if not objection:
    pairs.draw(project)
