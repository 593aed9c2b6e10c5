"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Callable
from time import monotonic
from typing import Any

from gmcm_core.analysis import descriptions
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import Step
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.project import Project
from gmcm_core.reading.layout.transposing import suggest_transposing

_PROGRESS_SECONDS = 2  # long enough for quick work to stay quiet
_LOG_GROWTH = 3  # when stderr is not a terminal: four lines in two minutes, and seven in an hour


def _iteration(step: Step) -> str:
    where = f"Trying {step.run}: iteration {step.iteration} on {step.rows:,} rows"
    return f"{where}, log-likelihood {step.log_likelihood:,.2f}"


def progress(line: Callable[[Any], str] = _iteration) -> Callable[[Any], None]:
    """A callback that prints `line(step)` to standard error at intervals.

    The interval is constant on a terminal. Otherwise it triples each time, to keep logs short.
    """
    wait, growth = _PROGRESS_SECONDS, 1 if sys.stderr.isatty() else _LOG_GROWTH
    due = monotonic() + wait

    def report(step: Any) -> None:
        nonlocal due, wait
        if monotonic() >= due:
            wait *= growth
            due = monotonic() + wait
            print(line(step), file=sys.stderr)

    return report


def fit_summary(model: GMCM | Reproducibility) -> dict[str, Any]:
    return {
        name: getattr(model, f"{name}_") for name in ("log_likelihood", "converged", "warnings")
    }


def fit_lines(model: GMCM | Reproducibility) -> list[str]:
    names = descriptions.columns_of(model)
    settings = {"Columns": descriptions.column_list(names)} | descriptions.settings(model)
    return [*(f"{name}: {value}" for name, value in settings.items()), descriptions.outcome(model)]


def finish(project: Project, summary: dict[str, Any], lines: list[str], as_json: bool) -> None:
    table = project.table
    transposed = suggest_transposing(table)
    for note in table.notes:
        if note == transposed:
            print("Warning:", note, "Remedy: --transpose", file=sys.stderr)
        else:
            print("Warning:" if note in table.warnings else "Note:", note, file=sys.stderr)
    for warning in summary["warnings"]:
        print("Warning:", warning, file=sys.stderr)
    summary = {"rows": len(table.frame), **summary, "notes": table.notes}
    print(json.dumps(summary, indent=2) if as_json else "\n".join(filter(None, lines)))
