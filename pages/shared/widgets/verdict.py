"""The answer that Fit and Explore lead with: whether the clusters are real, and how stable."""

import streamlit as st

from gmcm_core.analysis.verdicts import RESAMPLES, Verdict, stability_sentence
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.project import NamedRun, Project
from pages.shared.state import resampling
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.text import safe

_POLL_SECONDS = 1.0  # a bar needs no more, and the user is busy with the charts meanwhile


def banner(run: NamedRun[GMCM], current: bool = True) -> None:
    """Show the verdict. It is green only for distinct clusters of a converged, `current` fit."""
    verdict = Verdict.of(run.model, run.additions.names)
    text = f"**{verdict.sentence}** {safe(verdict.pairs)} {verdict.next_step}"
    if verdict.trusted and current:
        st.success(text, icon=":material/check_circle:")
    elif run.model.verdict_ == "overlapping":
        st.warning(text, icon=":material/join:")
    else:
        st.info(text, icon=":material/info:")


def stability(space: Workspace, project: Project, run: NamedRun[GMCM]) -> None:
    """Show the check of stability: its progress and Stop while it runs, and then its result."""
    if not space.busy("fit"):
        resampling.follow(space, project, run)
    job = space.jobs.get(resampling.JOB)
    if job and not job.done:

        @st.fragment(run_every=max(_POLL_SECONDS, job.poll_seconds))
        def poll() -> None:
            space.touch()
            if job.done:
                st.rerun()
            with st.container(horizontal=True, vertical_alignment="center"):
                st.progress(job.share, "Stability is in the queue" if job.place else job.activity)
                st.button("Stop checking", icon=":material/stop:", on_click=job.stop)

        poll()
    elif run.model.n_components_ > 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            if found := run.additions.stability:
                st.markdown(safe(stability_sentence(found, run.additions.names)), width="content")
            elif job and job.error and not job.stopped:
                st.text(f"Stability could not be measured. {job.error}")
            if run.additions.n_resamples < RESAMPLES:
                st.button("Check stability", on_click=resampling.start, args=(space, project, run))
