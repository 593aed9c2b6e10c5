"""Fits and races as background jobs, and the keeping of their results."""

import os
import threading
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gmcm_core.analysis.parts import search_of_part
from gmcm_core.analysis.races import in_turns
from gmcm_core.analysis.recording import Recording
from gmcm_core.analysis.verdicts import criterion_of
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import Step, Stopped
from gmcm_core.measurement.weights import of_rows
from gmcm_core.project import NamedRun, Project
from gmcm_core.project.settings import by_key
from gmcm_core.scheduler import cluster_executor
from pages.shared.state import resampling
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace

KEPT_FITS = 12

# For a job that chooses the number of clusters: `counts_` so far, and the criterion's column.
searches: WeakKeyDictionary[Job, tuple[pd.DataFrame, str]] = WeakKeyDictionary()

_keeping = threading.RLock()


def start(
    space: Workspace,
    project: Project,
    job_kind: str,
    runs: Sequence[NamedRun[Any]],
    columns: list[str],
) -> None:
    """Fit the runs' models in turns, a step each, so that all their traces grow together."""
    table = project.ordered(columns)
    weights = None
    if isinstance(runs[0].model, GMCM):
        weights = project.weights_in(project.weights)
        orders = {name: levels for name, levels in project.orders.items() if name in columns}
        runs = [replace(run, weights=project.weights, orders=orders) for run in runs]
    if runs[0].part is not None:
        table, weights = table.iloc[runs[0].part], of_rows(weights, runs[0].part)

    def work(job: Job) -> None:
        def report(counts: pd.DataFrame) -> None:
            if not isinstance(runs[0].model.n_components, int):
                searches[job] = counts, criterion_of(runs[0].model)

        scheduler = os.environ.get("GMCM_SCHEDULER") if len(runs) == 1 else None
        with cluster_executor(scheduler) as executor:
            streams = {
                run: run.model.fit_steps(
                    table, sample_weight=weights, stop=job, executor=executor, on_count=report
                )
                if isinstance(run.model, GMCM)
                else run.model.fit_steps(table, stop=job, **run.given)
                for run in runs
            }
            job.activity, job.recording = "Preparing the ranks and the starts", Recording(table)
            finished = _take_turns(job, streams)
        if finished:
            if len(runs) == 1 and isinstance(model := runs[0].model, GMCM):
                job.recording.finish(model)
                if model.select_features:  # its steps are those of several fits, so none is kept
                    project.use(runs[0].features)
                else:
                    runs[0].additions.recording = job.recording
            _keep(project, [run for run in runs if run in finished])

    resampling.abandon(space)
    title = "Fitting" if len(runs) == 1 else f"Racing {len(runs)} runs"
    space.start(job_kind, title, work, len(runs))


def start_part(space: Workspace, project: Project, whole: NamedRun[GMCM], rows: np.ndarray) -> None:
    """Search some rows for clusters of their own, on the features that vary among them."""
    rows = np.sort(rows)
    model, columns = search_of_part(whole.model, project.frame[whole.features].iloc[rows])
    name, n = f"{next_name(project)} (part)", len(project.frame)
    run = NamedRun(name, "fit", model, origin=whole.name, part=rows, table_rows=n)
    start(space, project, "fit", [run], columns)


def next_name(project: Project) -> str:
    with _keeping:
        number = project.settings["fits"] = project.settings.get("fits", 0) + 1
    return f"Fit {number}"


def _take_turns(
    job: Job, streams: dict[NamedRun[Any], Generator[Step, None, Any]]
) -> list[NamedRun[Any]]:
    finished, total = [], len(streams)

    def fail(run: NamedRun[Any], error: Exception) -> None:
        job.error = f"{run.name}: {error}" if total > 1 else str(error)
        job.stopped = isinstance(error, Stopped)

    for run, step in in_turns(streams, fail):
        if step is None:
            finished.append(run)
        else:
            job.recording.add(step._replace(run=run.name, labels=None) if total > 1 else step)
            job.activity = f"{len(finished)} of {total} runs done" if total > 1 else "Fitting"
    return finished


def _keep(project: Project, new: list[NamedRun[Any]]) -> None:
    """Add finished runs to the project, and drop those that they replace.

    A fit goes on show, and only the latest KEPT_FITS stay, with any that a fit of a part came from.
    A race replaces the last race of its kind; if one of those runs is on show, it is kept as a fit.
    """
    clustering, kind = isinstance(new[0].model, GMCM), new[0].kind
    field, setting = ("runs", "shown") if clustering else ("idr_runs", "idr_shown")
    with _keeping:
        name, runs = by_key(project.settings).get(setting), list(getattr(project, field))
        dropped = [run for run in runs if run.kind == kind]
        if kind == "fit":
            old = list(dict.fromkeys(run.fit_name for run in dropped))[: 1 - KEPT_FITS]
            wholes = {run.origin for run in runs + new if run.part is not None}
            dropped = [run for run in dropped if run.fit_name in old and run.name not in wholes]
            name = new[0].name
        elif chosen := next((run for run in dropped if run.name == name), None):
            name = f"{next_name(project)} ({name})"
            runs.append(replace(chosen, kind="fit", name=name, origin=None))
        setattr(project, field, tuple(run for run in runs + new if run not in dropped))
        by_key(project.settings)[setting] = name
