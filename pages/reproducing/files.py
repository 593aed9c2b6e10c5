"""One file for each experiment, matched into the project's table."""

import io
from typing import Any

import streamlit as st

from gmcm_core.matching import read_replicates
from gmcm_core.project.joined import project_of
from gmcm_core.reading import MAX_FILE_BYTES
from pages.shared.state import opening
from pages.shared.widgets.text import safe

_NAME = "the files of the experiments"


def offer(expanded: bool) -> None:
    refusal = opening.refusal()
    problem = refusal.message if refusal and refusal.name == _NAME else ""
    title, icon = "Use one file for each experiment", ":material/join_inner:"
    with st.expander(title, expanded or bool(problem), icon=icon):
        files = st.file_uploader(
            "Tables, which are joined on an ID; or files of peaks or loops (narrowPeak, broadPeak, "
            "gappedPeak, BED, BEDPE), which are matched by overlap",
            accept_multiple_files=True,
            key="replicate_files",
            max_upload_size=MAX_FILE_BYTES // 2**20,
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            id_column = st.text_input("ID column", placeholder="Detect", width=220)
            rank = st.text_input(
                "Score column",
                placeholder="Detect",
                width=220,
                help="For peaks: signal.value, p.value, q.value, score, or a column's number. If "
                "the files call it differently, give a name for each, with commas between.",
            )
            with st.popover("Peak list"):
                listed = st.file_uploader(
                    "Optional: peaks to take the regions from, such as those of the pooled reads",
                    key="peak_list",
                    max_upload_size=MAX_FILE_BYTES // 2**20,
                )
            asked = st.button("Match the files", disabled=len(files) < 2)
        if problem:
            st.error(safe(problem), icon=":material/error:")
    if asked:
        contents, names = [file.getvalue() for file in files], [file.name for file in files]
        given: dict[str, Any] = {"id_column": _names(id_column), "rank": _names(rank)}
        if listed:
            given["peak_list"] = io.BytesIO(listed.getvalue())
            given["peak_list"].name = listed.name
        opening.request(_NAME, lambda: project_of(read_replicates(contents, names=names, **given)))


def _names(text: str) -> list[str] | None:
    return [name.strip() for name in text.split(",")] if text.strip() else None
