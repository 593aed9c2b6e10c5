"""Clusters forming on the user's rows beside the trace: during a fit, after it, and in replay."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.descriptions import outcome, stage_words
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.recording import Moment, Recording
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions
from gmcm_core.plots import live as live_plots
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.shared.state.jobs import POLL_SECONDS, Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import counts, live, results
from pages.shared.widgets.charts import caption, changing_chart
from pages.shared.widgets.text import safe

_REPLAY_FRAMES = 32  # one for each poll, so that a slow connection skips none
_HEIGHT = 400
_PASSED_OVER = "Higher is a closer fit, but not always a better clustering. The red run was chosen."
_LINES = (
    "Each line is one run, with its own start or cluster shape. Flexible shapes always fit more "
    "closely, so the search weighs a run's simplicity too, and how far it agrees with the others. "
    "Only runs on the same rows, with as many clusters, share the chart."
)


def draw(space: Workspace, project: Project, job: Job | None, run: NamedRun[GMCM] | None) -> None:
    """The running `job`, or else the `run`.

    One fragment draws every state in the same places, so the charts never leave the page.
    """
    replaying = run is not None and st.session_state.get("replay", (None, 0))[0] == run.name
    interval = job.poll_seconds if job else POLL_SECONDS if replaying else None

    @st.fragment(run_every=interval)
    def picture() -> None:
        space.touch()
        if job:
            live.rerun_when_over(job, interval or 0, wait=True)
        bar = st.container(horizontal=True, vertical_alignment="center")
        with bar:
            shown = _running(space, job) if job else run and _kept(space, project, run, replaying)
        if shown:
            _charts(*shown)
        if job:
            counts.live_scores(job)

    picture()


def _running(space: Workspace, job: Job) -> tuple[Moment, Projection, np.ndarray] | None:
    live.stop_button(job, "fit")
    kept: Recording | None = job.recording
    if not (kept and kept.plane and (moment := kept.moment())):
        st.progress(0, live.activity(job))
        return None
    words = "Stopping" if job.is_set() else stage_words(moment.step)
    st.progress(
        moment.progress,
        f"{words}. About {moment.progress:.0%} done; {moment.n_steps:,} iterations so far.",
    )
    before: dict[str, np.ndarray] = space.remember("live colours", kept, dict)
    before["labels"] = moment.labels(like=before.get("labels"))
    return moment, kept.plane, before["labels"]


def _kept(
    space: Workspace, project: Project, run: NamedRun[GMCM], replaying: bool
) -> tuple[Moment, Projection, np.ndarray] | None:
    fitted, share = run.history[0], 1.0
    kept = fitted.additions.recording or space.remember(
        "recording",
        fitted,
        lambda: Recording.of_model(fitted.model, project.fitted_table(fitted)),
    )
    if replaying:
        frame = st.session_state["replay"][1] + 1
        st.session_state["replay"], share = (run.name, frame), frame / _REPLAY_FRAMES
        if st.button("End the replay", icon=":material/stop:") or share >= 1:
            del st.session_state["replay"]
            st.rerun()
    elif st.button("Replay", icon=":material/replay:"):
        st.session_state["replay"] = run.name, 0
        st.rerun()
    if not (moment := kept.moment(share)):
        return None
    view, _ = results.view_of(project, run)
    rows = kept.rows if run.part is None else run.part[kept.rows]
    whole, labels = results.map_of(run, view, "separating"), view.labels[rows]
    if replaying:
        st.progress(share, f"Replay. {stage_words(moment.step)}.")
        labels = moment.labels(like=labels)
    else:
        st.markdown(safe(f"{run.name}. {outcome(run.model)} {_reduction(run.model)}"))
    return moment, Projection(whole.xy[rows], whole.titles), labels


def _reduction(model: GMCM) -> str:
    if not model.reduction_:
        return ""
    columns, count = model.reduction_.loadings.shape
    return f"The {columns:,} columns were fitted as {counted(count, 'principal component')}."


def _charts(moment: Moment, plane: Projection, labels: np.ndarray) -> None:
    left, right = st.columns(2)
    with left:
        changing_chart(live_plots.clusters(plane, labels), "forming", "The clusters", _HEIGHT)
        caption(f"{len(labels):,} of your rows, in the clusters of the run in red.", captions.MAP)
    with right:
        spec = live_plots.traces(moment.runs, leader=moment.leader)
        changing_chart(spec, "live_trace", "Log-likelihood of each run", _HEIGHT)
        highest = max(run[-1].log_likelihood for run in moment.runs)
        passed_over = highest > moment.step.log_likelihood + 1
        caption(_PASSED_OVER if passed_over else captions.TRACE, _LINES)
