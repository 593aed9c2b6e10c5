"""Put the words of a column in order, which makes it a rating."""

import streamlit as st

from gmcm_core.columns import MAX_GROUPS, Column
from gmcm_core.columns.orders import answers
from gmcm_core.project import Project
from gmcm_core.wording import counted


def edit(project: Project) -> None:
    columns = {c.name: c for c in project.dataset.columns if c.worded and c.distinct <= MAX_GROUPS}
    if not columns:
        return
    with st.expander("Put a column's words in order"):
        name = st.selectbox("Column", list(columns), key="ordered_column", width=320)
        column, current = columns[name], project.levels(columns[name])
        words = list(column.levels) or answers(project.frame[name])
        order = st.multiselect(
            "Its words, lowest first",
            words,
            [word for word in current if word in words],
            key=f"order_{hash((id(project), name, *current))}",
            placeholder="Pick the lowest, then the next",
            help="Clear the box, and pick the words in their order.",
        )
        names = [name]
        alike = [c.name for c in columns.values() if _words(project, c) == set(words)]
        label = f"Also for {counted(len(alike) - 1, 'other column')} with the same words"
        if len(alike) > 1 and st.checkbox(label, key="order_alike"):
            names = alike
        unplaced = len(order) < max(len(words), 2)
        with st.container(horizontal=True, vertical_alignment="center"):
            for label, levels, disabled in (
                ("Use this order", order, unplaced or (order == current and len(names) == 1)),
                ("Reverse it", order[::-1], unplaced),
                ("Reset", None, not project.orders.keys() & names),
            ):
                st.button(label, on_click=project.order, args=(names, levels), disabled=disabled)
            if unplaced:
                st.caption(f"{len(order)} of {len(words)} words are placed.")


def _words(project: Project, column: Column) -> set[str]:
    return set(column.levels or answers(project.frame[column.name]))
