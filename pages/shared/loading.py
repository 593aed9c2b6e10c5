"""The ways in for a table: upload, paste, example or saved workspace, and the reader's options."""

from functools import partial
from time import monotonic
from typing import Any

import streamlit as st

from gmcm_core.examples import EXAMPLES
from gmcm_core.project import Project
from gmcm_core.reading import Table
from gmcm_core.reading.limits import MAX_FILE_BYTES
from pages.shared.state import opening, tabs
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.text import named, safe

_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "delimiter": (
        "Separator",
        {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", "whitespace": "Spaces"},
    ),
    "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "header": ("First row", {True: "Column names", False: "Data"}),
    "compensate": ("Spillover", {True: "Compensate", False: "Leave as measured"}),
}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gb18030")
_FIRST_EXAMPLES = 3
_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.2  # most files are read before any progress shows


def serve_request(space: Workspace) -> None:
    """Open the table that a callback asked for, if any, with progress and Stop. Then rerun."""
    opening.request_named_file(space)
    if not opening.is_requested():
        return
    place, bar, due = st.container(), None, monotonic() + _QUIET_SECONDS

    def show(share: float) -> None:
        """Draw the progress. Streamlit interrupts a script when it draws, so Stop acts here."""
        nonlocal bar, due
        if monotonic() >= due:
            if bar is None:
                row = place.container(horizontal=True, vertical_alignment="center")
                row.button("Stop", "stop_reading", icon=":material/stop:", on_click=opening.cancel)
                bar = row.empty()
            bar.progress(share)
            due = monotonic() + _REDRAW_SECONDS

    with place, st.spinner("Reading", show_time=True):
        opening.serve(space, show)
    st.rerun()


def show_refusal() -> None:
    if refusal := opening.refusal():
        name, source, message = refusal
        st.error(f"Could not open {named(name)}. {safe(message)}", icon=":material/error:")
        if source:
            reading_options("Try other reading options", name, source, None)


def sources() -> None:
    upload, paste, saved = st.tabs(["Upload a table", "Paste", "Open saved work"])
    formats = "CSV or other text, Excel, ODS, Parquet, R, SPSS, Stata, SAS, JSON, ARFF or FCS"
    with upload:
        _uploader(formats, "upload", MAX_FILE_BYTES // 2**20)
    with paste.form("paste", border=False):
        st.text_area("Cells copied from a spreadsheet, or any delimited text", key="pasted")
        st.form_submit_button(
            "Read",
            on_click=lambda: opening.request_file(
                "pasted.txt", st.session_state["pasted"].encode()
            ),
        )
    with saved:
        _uploader("A .gmcm file from Save workspace", "saved_work")
    _examples()


def _uploader(label: str, name: str, megabytes: int | None = None) -> None:
    # A new key empties the uploader, so that the same file can be chosen again.
    key = f"{name}_{st.session_state.get('uploads', 0)}"

    def uploaded() -> None:
        if file := st.session_state[key]:
            opening.request_file(file.name, file.getvalue())
            tabs.forget_upload(file.file_id)
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1

    st.file_uploader(label, key=key, on_change=uploaded, max_upload_size=megabytes)


def _examples() -> None:
    def offer(name: str) -> None:
        example = EXAMPLES[name]
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            icon = ":material/cloud_download:" if example.online else None
            request = partial(opening.request_example, name)
            st.button(example.title, name, on_click=request, icon=icon, width=150)
            st.caption(example.summary)

    names = list(EXAMPLES)
    st.markdown("**Or try an example**")
    with st.container(gap="xsmall"):
        for name in names[:_FIRST_EXAMPLES]:
            offer(name)
    with st.expander("More examples"):
        for name in names[_FIRST_EXAMPLES:]:
            offer(name)


def reading_options(title: str, name: str, source: bytes, project: Project | None) -> None:
    """A form that reads the file again. Whatever is left empty is detected."""
    dataset = project.dataset if project else None
    given = dataset.overrides if dataset else {}
    table: Table | None = dataset.table if dataset else None
    prefix, options = f"read_{id(dataset)}", {}

    def pick(field: str, label: str, choices: dict[Any, str]) -> None:
        values = list(choices)
        index = values.index(given[field]) if given.get(field) in values else None
        used = getattr(table.options, field) if table else None
        hint = f"Detected: {choices.get(used, used)}" if used is not None else "Detect"
        options[field] = st.selectbox(
            label,
            values,
            index,
            choices.__getitem__,
            f"{prefix}_{field}",
            placeholder=hint,
            width=210,
        )

    with st.expander(title), st.form(prefix, border=False):
        with st.container(horizontal=True):
            if table and len(table.sheets) > 1:
                pick("sheet", "Sheet or data set", {sheet: sheet for sheet in table.sheets})
            for field, (label, choices) in _CHOICES.items():
                if getattr(table.options, field) is not None if table else field != "compensate":
                    pick(field, label, choices)
            if not table or table.options.delimiter or table.options.encoding:
                pick("encoding", "Encoding", {encoding: encoding for encoding in _ENCODINGS})
            if not table or table.options.header is not None:
                options["skip_rows"] = st.number_input(
                    "Rows above the table",
                    0,
                    value=given.get("skip_rows"),
                    placeholder="Detect",
                    width=210,
                    key=f"{prefix}_skip",
                )
        names = list(table.frame.columns) if table else []
        lists = {
            "missing": ("More values that mean missing", ["-999", "-99", "99", "999", "0"]),
            "text_columns": ("Columns to keep as text", names),
            "keep_codes": ("Columns in which -999 is a number", list(table.codes) if table else []),
            "ordered_columns": ("Ordered columns: ratings or durations", names),
        }
        places = [*st.columns(2), *st.columns(2)]
        for column, (field, (label, offered)) in zip(places, lists.items(), strict=True):
            chosen = list(given.get(field, ()))
            offered = list(dict.fromkeys(offered + chosen))
            options[field] = column.multiselect(
                label, offered, chosen, key=f"{prefix}_{field}", accept_new_options=True
            )
        if not project:
            options["transpose"] = st.checkbox("Transpose", key=f"{prefix}_transpose")
        if st.form_submit_button("Read again", key=f"{prefix}_again"):
            if not project:
                opening.request_file(name, source, **opening.given(options))
            elif opening.given(given | options) != given:
                opening.request_again(project, **options)
            st.rerun()
