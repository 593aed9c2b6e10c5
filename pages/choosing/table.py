"""The table of columns, in which features are ticked."""

import pandas as pd
import streamlit as st

from gmcm_core.columns import MAX_GROUPS, Column, Kind
from gmcm_core.columns.proposal import reasons_left_out
from gmcm_core.project import Project
from pages.shared.widgets.text import named, safe

_ROWS, _ROW_PIXELS = 15, 33
_SCROLLED_ROWS = 12.5  # the half row shows that more follow
_CHARACTER_PIXELS, _PADDING_PIXELS, _WIDEST_PIXELS = 6, 24, 420
_SHORT_ORDER, _SPELLED_ORDERS = 25, 3  # characters; orders
_SCALES = {"linear": "", "log": "Log", "squeezed": "Tails squeezed"}
_UNUSABLE = f"it needs an order, or else from 2 to {MAX_GROUPS} words that repeat."


def draw(project: Project) -> None:
    overview = _overview(project)
    key = _editor_key(project)

    def tick() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        ticks = {overview["Column"][row]: bool(edit.get("Use")) for row, edit in edits}
        usable = set(project.usable)
        if refused := [name for name, ticked in ticks.items() if ticked and name not in usable]:
            st.session_state["unusable"] = refused[0]
        chosen = dict.fromkeys(project.features, True) | ticks
        project.use([name for name in project.usable if chosen.get(name)])
        if not refused:
            st.session_state["ticked"] = key, id(project), project.features

    tied = "The share of rows that hold the commonest value. Ranks cannot tell those rows apart."
    scrolls = len(overview) > _ROWS
    st.data_editor(
        overview,
        key=key,
        on_change=tick,
        disabled=list(overview.columns[1:]),
        hide_index=True,
        placeholder="",
        height=int(_ROW_PIXELS * (_SCROLLED_ROWS + 1)) + 2 if scrolls else "content",
        row_height=_ROW_PIXELS,
        column_config={
            "Use": st.column_config.CheckboxColumn(width=62, pinned=True),
            "Part": st.column_config.TextColumn(width=_width(overview, "Part")),
            "Kind": st.column_config.TextColumn(width=_width(overview, "Kind")),
            "Histogram": st.column_config.BarChartColumn(
                width=110, y_min=0, help="From the lowest value to the highest."
            ),
            "Scale": st.column_config.TextColumn(
                width=_width(overview, "Scale"), help="Of a skewed column's histogram."
            ),
            "Missing": st.column_config.NumberColumn(format="%.1f%%", width=66),
            "Tied": st.column_config.NumberColumn(format="%.1f%%", width=66, help=tied),
            "Order": st.column_config.TextColumn(width=_width(overview, "Order")),
        },
        alt="Each column's use, kind, histogram, missing share and tied share",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        more = " Scroll the table to see them all." if scrolls else ""
        st.caption(f"{len(project.features):,} of {len(overview):,} columns are ticked.{more}")
        for label, names in ("Tick the proposed", project.proposed), ("Untick all", []):
            same = set(names) == set(project.features)
            st.button(label, type="tertiary", on_click=project.use, args=(names,), disabled=same)
    _spell_out_orders(project)
    if name := st.session_state.pop("unusable", None):
        st.warning(f"{named(name)} cannot be a feature: {_UNUSABLE}", icon=":material/warning:")


def _spell_out_orders(project: Project) -> None:
    """The first few orders that are long enough to run off the table's edge."""
    orders = (project.levels(c) for c in project.dataset.columns if c.name in project.features)
    sentences = dict.fromkeys(", ".join(levels) for levels in orders)
    for order in [order for order in sentences if len(order) > _SHORT_ORDER][:_SPELLED_ORDERS]:
        st.caption(safe(f"Order, lowest first: {order}."))


def _width(overview: pd.DataFrame, name: str) -> int:
    """Room for the longest text. The grid's own guess cuts off one that is longer than most."""
    longest = max(map(len, [name, *overview.get(name, ())]))
    return min(_CHARACTER_PIXELS * longest + _PADDING_PIXELS, _WIDEST_PIXELS)


def _editor_key(project: Project) -> str:
    """The editor keeps its ticks and its scrolling until something else changes the features."""
    key, *seen = st.session_state.get("ticked", ("", None, None))
    if seen != [id(project), project.features] or "unusable" in st.session_state:
        st.session_state["editors"] = st.session_state.get("editors", 0) + 1
        key = f"columns_{st.session_state['editors']}"
        st.session_state["ticked"] = key, id(project), project.features
    return key


def _overview(project: Project) -> pd.DataFrame:
    columns = project.dataset.columns
    reasons = reasons_left_out(columns, project.features, None)
    roles = {project.row_id: "Row ID", project.groups: "Known groups", project.weights: "Weight"}

    def part(column: Column) -> str:
        if column.name not in reasons:
            return "Feature"
        reason = "" if column.name in project.orders else reasons[column.name]
        return roles.get(column.name) or f"Left out: {reason or 'your choice'}"

    overview = pd.DataFrame(
        {
            "Use": column.name not in reasons,
            "Column": column.name,
            "Part": part(column),
            "Kind": _kind(project, column),
            "Histogram": _bars(project, column),
            "Scale": _SCALES[column.histogram.scale],
            "Missing": 100 * column.missing_share,
            "Tied": 100 * column.tied_share,
            "Order": " < ".join(project.levels(column)),
        }
        for column in columns
    )
    return overview.drop(columns=[name for name in ("Scale", "Order") if not overview[name].any()])


def _kind(project: Project, column: Column) -> str:
    if column.name in project.orders:
        return Kind.RATING.capitalize()
    return "Category" if column.category else column.kind.capitalize()


def _bars(project: Project, column: Column) -> list[int]:
    if column.name in project.orders:
        return project.ordered([column.name])[column.name].value_counts(sort=False).tolist()
    return list(column.histogram.counts)
