"""Download buttons. Each file is made on the click, from data that the button closes over."""

from collections.abc import Callable
from pathlib import PurePath

import pandas as pd
import streamlit as st

from gmcm_core.exporting.spreadsheets import csv_bytes, excel_bytes, excel_objection
from gmcm_core.saving.project import Project
from pages.shared.widgets.tables import numbered_rows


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
        st.code(script, wrap_lines=True)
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


def listed_rows(project: Project, name: str, rows: pd.DataFrame, limit: int = 2000) -> None:
    """Some of the table's rows, with their downloads."""
    numbered_rows(rows.head(limit), f"The {name} rows")
    if len(rows) > limit:
        st.caption(f"The list shows the first {limit:,}. The download has all {len(rows):,}.")
    table_downloads(project, name, lambda: rows)
