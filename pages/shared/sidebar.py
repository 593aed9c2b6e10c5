"""What stays in view on every page: the table, running jobs, and saving."""

from pathlib import PurePath

import streamlit as st

from gmcm_core.project import Project
from gmcm_core.wording import counted
from pages.shared.state import autosave, engine, tabs
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.navigation import go
from pages.shared.widgets.text import named, safe

_PAGE_POLLS = 4  # the sidebar shows no trace, so it polls this many times less often than a page


def draw(space: Workspace) -> None:
    with st.sidebar:
        if project := space.project:
            st.caption(named(project.table.name))
            st.download_button(
                "Save workspace",
                lambda: _workspace_bytes(project),
                f"{PurePath(project.table.name).stem}.gmcm",
                icon=":material/save:",
                help="The table, settings and runs in one file. Upload it under Data to go on.",
                on_click="ignore",
                width="stretch",
            )
            _deleting(space)
        st.segmented_control(
            "Save charts as",
            ["PNG", "SVG"],
            default="PNG",
            required=True,
            key="picture_format",
            help="Point at a chart and press its camera button.",
        )
        if running := [job for job in space.jobs.values() if not job.done]:

            @st.fragment(run_every=_PAGE_POLLS * min(job.poll_seconds for job in running))
            def jobs() -> None:
                space.touch()
                if any(job.done for job in running):
                    st.rerun()
                for job in running:
                    title = f"{job.title} (waiting)" if job.place else job.title
                    st.caption(f":material/hourglass_top: {title}")

            jobs()


def _deleting(space: Workspace) -> None:
    if space.unsaved:
        st.warning(f"A restart would lose your latest work: {safe(space.unsaved)}.")
    with st.popover("Delete my work", icon=":material/delete:", type="tertiary"):
        if autosave.DAYS:
            days = counted(autosave.DAYS, "day")
            st.write(f"This address brings your work back for {days}, even after a restart.")
        st.write("Deleting removes your tables, settings and fits from the server for good.")
        if st.button("Delete", "delete_work", type="primary"):
            space.delete()
            tabs.forget_widgets()
            st.session_state.pop("refusal", None)  # which holds the refused file
            go("data.py")


def _workspace_bytes(project: Project) -> bytes:
    engine.load()
    from gmcm_core.saving.workspace_file import workspace_bytes

    return workspace_bytes(project)
