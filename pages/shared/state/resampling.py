"""The stability of the run on show, measured in the background and kept with the run."""

import os

from gmcm_core.analysis.verdicts import RESAMPLES
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.project import NamedRun, Project
from gmcm_core.scheduler import cluster_executor
from pages.shared.state.jobs import Job, others_wait
from pages.shared.state.workspace import Workspace

JOB, _TITLE = "stability", "Checking stability"


def follow(space: Workspace, project: Project, run: NamedRun[GMCM]) -> None:
    """Start a check of stability the first time that a run is shown, if it will be quick."""
    shown: dict[str, bool] = space.remember(JOB, run, dict)
    if shown:
        return
    shown["seen"] = True
    abandon(space)
    # The published methods, and fits that did not converge, can take minutes for each refit.
    quick = run.model.converged_ and run.model.method == "exact"
    quick &= not others_wait(_TITLE)  # nor should it delay other visitors' queued jobs
    if quick and run.model.n_components_ > 1 and run.additions.stability is None:
        start(space, project, run, asked=False)


def start(space: Workspace, project: Project, run: NamedRun[GMCM], asked: bool = True) -> None:
    """Measure a run's stability in the background.

    Unless the user `asked` for it, the job ends early when other jobs are queueing.
    """
    table = project.fitted_table(run)

    def work(job: Job) -> None:
        job.activity = _TITLE
        with cluster_executor(os.environ.get("GMCM_SCHEDULER")) as executor:
            for found in run.model.stability_steps(table, RESAMPLES, stop=job, executor=executor):
                tried = found.n_resamples + found.n_failed
                if tried >= run.additions.n_resamples:
                    run.additions.stability = found
                job.share = tried / RESAMPLES
                job.activity = f"Checking stability: {tried} of {RESAMPLES} refits"
                if not asked and others_wait(_TITLE):
                    return

    space.start(JOB, _TITLE, work)


def abandon(space: Workspace) -> None:
    """Stop any check of stability, to make way for work that the user is waiting for."""
    if job := space.jobs.get(JOB):
        job.stop()
        space.jobs = {kind: other for kind, other in space.jobs.items() if other is not job}
