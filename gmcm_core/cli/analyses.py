"""What `gmcm fit`, `predict` and `idr` do. Results go to standard output, all else to error."""

import json
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.analysis import descriptions
from gmcm_core.analysis.experiments import propose_replicates
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View, pick_columns
from gmcm_core.estimators.gmcm import GMCM, load, model_json
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.exporting.labelled import called_table, clustered_table
from gmcm_core.exporting.spreadsheets import csv_bytes, excel_bytes
from gmcm_core.fitting.driver import Step, drain
from gmcm_core.reading import ReadOptions, read_table
from gmcm_core.runtime import cluster_executor
from gmcm_core.saving.project import Dataset, Project
from gmcm_core.storage import write_together
from gmcm_core.wording import counted

_NOT_WRITTEN = (".parquet", ".xls", ".ods", ".gz", ".zip", ".rds", ".rdata")
_LISTED_COLUMNS = 8
_PROGRESS_SECONDS = 2  # long enough for quick work to stay quiet


def fit(
    file: Path,
    columns: list[str] | None,
    output: Path | None,
    save: Path | None,
    report: Path | None,
    as_json: bool,
    latent: bool,
    scheduler: str | None,
    **settings: Any,
) -> None:
    _check_paths([file], [output, save, report])
    project = _read(file, settings)
    features = _columns(project, columns, project.features)
    with cluster_executor(scheduler) as executor:
        model = drain(GMCM(**settings).fit_steps(features, executor=executor), _progress())
    view, files = View.of(model, project.frame), {}
    if output:
        files[output] = _table_bytes(clustered_table(project.table, view, latent), output)
    if save:
        files[save] = model_json(model)
    if report:
        from gmcm_core.exporting.report import clustering_report

        files[report] = clustering_report(project, model, view)
    write_together(files)
    gaps = descriptions.gaps_sentence(view.gaps, int((view.labels < 0).sum()))
    summary = _fit_summary(model) | _cluster_summary(view)
    summary |= {"covariance_type": model.covariance_type_}
    summary |= {"bic": model.solution_.bic, "icl": model.solution_.icl}
    lines = [*_fit_lines(model), gaps, *_cluster_lines(view)]
    if not columns:
        lines.append(_left_out(project, list(model.feature_names_in_)))
    _finish(project, summary, lines, as_json)


def predict(
    model: Path, file: Path, output: Path | None, as_json: bool, latent: bool, **options: Any
) -> None:
    _check_paths([model, file], [output])
    fitted, project = load(model), _read(file, options)
    view = View.of(fitted, project.frame)
    if output:
        write_together({output: _table_bytes(clustered_table(project.table, view, latent), output)})
    summary = _cluster_summary(view) | {"warnings": descriptions.out_of_range(view)}
    _finish(project, summary, _cluster_lines(view), as_json)


def idr(
    file: Path,
    columns: list[str] | None,
    threshold: float,
    rate: str,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    _check_paths([file], [output, report])
    project = _read(file, settings)
    proposed = propose_replicates(project.frame, project.dataset.columns, settings["evidence"])
    scores = _columns(project, columns, proposed)
    model = drain(Reproducibility(**settings).fit_steps(scores), _progress())
    called, files = int(model.reproducible(threshold, rate).sum()), {}
    if output:
        files[output] = _table_bytes(called_table(project.table, model, threshold, rate), output)
    if report:
        from gmcm_core.exporting.report import idr_report

        files[report] = idr_report(project, model, threshold, rate)
    write_together(files)
    summary = _fit_summary(model) | {"columns": list(scores.columns), "verdict": model.verdict_}
    summary |= {n: getattr(model, f"{n}_") for n in ("null_weight", "mean", "sd", "correlation")}
    summary |= {"threshold": threshold, "rate": rate, "reproducible": called}
    lines = [*_fit_lines(model), descriptions.idr_gaps(model)]
    lines += [f"{name}: {value}" for name, value, _ in descriptions.signal_parameters(model)]
    lines.append(f"{called:,} of {len(scores):,} rows have {rate} IDR below {threshold:g}.")
    if not columns:
        lines.append(_left_out(project, list(model.feature_names_in_)))
    _finish(project, summary, lines, as_json)


def _check_paths(inputs: list[Path], outputs: list[Path | None]) -> None:
    """Fail before the fit rather than after it."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if not path.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {path}: its folder does not exist.")
        if path.suffix.lower() in _NOT_WRITTEN:
            raise ValueError(
                f"Cannot write {path.suffix} files. Tables can be .csv, .tsv or .xlsx."
            )
        if path.resolve() in taken:
            raise ValueError(f"{path} is already an input or an output. Choose another name.")
        taken.add(path.resolve())


def _read(file: Path, arguments: dict[str, Any]) -> Project:
    """Read the table, taking the reader's options out of `arguments`."""
    given = {field.name: arguments.pop(field.name) for field in fields(ReadOptions)}
    if given["delimiter"] in ("tab", r"\t"):
        given["delimiter"] = "\t"
    table = read_table(file, **{name: value for name, value in given.items() if value is not None})
    return Project.begin(Dataset(table, b""))


def _columns(project: Project, asked: list[str] | None, proposed: list[str]) -> pd.DataFrame:
    if asked and len(set(asked)) < len(asked):
        raise ValueError("--columns names a column twice. Name each once.")
    if not asked and len(proposed) < 2:
        found = f"only “{proposed[0]}” is" if proposed else "no column is"
        raise ValueError(
            f"At least two features are needed, and in {project.table.name} {found} numeric and "
            "continuous. Name the features with --columns."
        )
    return pick_columns(project.frame, asked or proposed)


def _left_out(project: Project, used: list[str]) -> str:
    unused = [c for c in project.dataset.columns if c.numeric and c.name not in used]
    if not unused:
        return ""
    reasons = ", ".join(
        f"{column.name} ({column.objection})" if column.objection else column.name
        for column in unused[:_LISTED_COLUMNS]
    )
    if len(unused) > _LISTED_COLUMNS:
        reasons += f" and {len(unused) - _LISTED_COLUMNS} more"
    return f"Left out: {reasons}. --columns chooses others."


def _progress() -> Callable[[Step], None]:
    """A line on standard error now and then."""
    due = monotonic() + _PROGRESS_SECONDS

    def report(step: Step) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + _PROGRESS_SECONDS
            where = f"{step.run}: iteration {step.iteration} on {step.rows:,} rows"
            print(f"{where}, log-likelihood {step.log_likelihood:,.2f}", file=sys.stderr)

    return report


def _table_bytes(frame: pd.DataFrame, path: Path) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return excel_bytes(frame)
    return csv_bytes(frame, "\t" if suffix == ".tsv" else ",")


def _fit_summary(model: GMCM | Reproducibility) -> dict[str, Any]:
    return {
        name: getattr(model, f"{name}_") for name in ("log_likelihood", "converged", "warnings")
    }


def _cluster_summary(view: View) -> dict[str, Any]:
    return {
        "columns": view.features,
        "n_components": len(view.sizes),
        "sizes": view.sizes.tolist(),
        "rows_with_gaps": int(np.sum(view.gaps)),
    }


def _fit_lines(model: GMCM | Reproducibility) -> list[str]:
    settings = {"Columns": ", ".join(model.feature_names_in_)} | descriptions.settings(model)
    return [*(f"{name}: {value}" for name, value in settings.items()), descriptions.outcome(model)]


def _cluster_lines(view: View) -> list[str]:
    lines = []
    for k, size, share, traits in Profiles.of(view).summary().itertuples(index=False):
        line = f"Cluster {k}: {counted(size, 'row')} ({share})"
        lines.append(f"{line}; {traits}" if traits else line)
    return lines


def _finish(project: Project, summary: dict[str, Any], lines: list[str], as_json: bool) -> None:
    table = project.table
    for note in table.notes:
        print("Warning:" if note in table.warnings else "Note:", note, file=sys.stderr)
    for warning in summary["warnings"]:
        print("Warning:", warning, file=sys.stderr)
    summary = {"rows": len(table.frame), **summary, "notes": table.notes}
    print(json.dumps(summary, indent=2) if as_json else "\n".join(filter(None, lines)))
