"""Download buttons. Each file is made on the click, from data that the button closes over."""

from collections.abc import Callable
from pathlib import PurePath

import pandas as pd
import streamlit as st

from gmcm_core.exporting.spreadsheets import csv_bytes, excel_bytes, excel_objection
from gmcm_core.project import Project
from pages.shared.widgets.tables import numbered_rows

LISTED_ROWS = 2000

_LINE_CHARACTERS = 5000  # a list of rows can be far longer, and colouring it stalls the browser


def download(
    project: Project, label: str, ending: str, make: Callable[[], bytes | str], objection: str = ""
) -> None:
    st.download_button(
        label,
        make,
        f"{PurePath(project.table.name).stem}-{ending}",
        key=f"download_{ending}",
        icon=":material/download:",
        on_click="ignore",
        disabled=bool(objection),
    )
    if objection:
        st.text(objection)


def table_downloads(project: Project, name: str, make: Callable[[], pd.DataFrame]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        download(project, "CSV", f"{name}.csv", lambda: csv_bytes(make()))
        objection = excel_objection(project.frame)
        download(project, "Excel", f"{name}.xlsx", lambda: excel_bytes(make()), objection)


def show_code(project: Project, script: str) -> None:
    with st.expander("Show the code", icon=":material/code:"):
        lines = script.splitlines()
        cut = [
            f"{line[:_LINE_CHARACTERS]} …" if line[_LINE_CHARACTERS:] else line for line in lines
        ]
        st.code("\n".join(cut), wrap_lines=True)
        if cut != lines:
            st.caption("Long lines are cut short here. The download has them whole.")
        with st.container(horizontal=True, vertical_alignment="center"):
            download(project, "Script", "analysis.py", lambda: script)
            st.download_button(
                "Its input file",
                lambda: project.dataset.source,
                project.table.name,
                icon=":material/download:",
                on_click="ignore",
            )
            st.caption("Run the script in the folder that holds the input file.")


def listed_rows(
    project: Project,
    name: str,
    rows: pd.DataFrame,
    total: int = 0,
    make: Callable[[], pd.DataFrame] | None = None,
) -> None:
    """Some of the table's rows, with their downloads. `make` gives all `total` of them, in full."""
    numbered_rows(rows.head(LISTED_ROWS), f"The {name} rows")
    if (total := total or len(rows)) > LISTED_ROWS:
        st.caption(f"The list shows the first {LISTED_ROWS:,}. The download has all {total:,}.")
    table_downloads(project, name, make or (lambda: rows))
