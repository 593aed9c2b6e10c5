"""What `gmcm idr` does."""

import gzip
from pathlib import Path
from typing import Any

from gmcm_core.cli.features import left_out_line, unused
from gmcm_core.cli.files import (
    check_paths,
    chosen_columns,
    read_project,
    reading_options,
    table_bytes,
)
from gmcm_core.cli.messages import finish, fit_lines, fit_summary, progress
from gmcm_core.exporting.calls import called_table
from gmcm_core.exporting.peaks import peak_bytes
from gmcm_core.fitting.driver import drain
from gmcm_core.idr import descriptions as idr_descriptions
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.matching import read_replicates
from gmcm_core.matching.experiments import UnclearColumns, propose_replicates
from gmcm_core.matching.overlaps import matched_scores
from gmcm_core.matching.peak_files import format_named
from gmcm_core.saving.joined import project_of
from gmcm_core.saving.project import Project
from gmcm_core.storage import write_together

_PARAMETERS = ("verdict", "null_weight", "mean", "sd", "correlation", "max_null_weight")


def idr(
    file: Path,
    more: tuple[Path, ...],
    columns: list[str] | None,
    ids: tuple[str, ...],
    ranks: tuple[str, ...],
    threshold: float,
    rate: str,
    called_only: bool,
    layout: str | None,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    layout = layout or (format_named(output.name) if output else None)
    zipped = bool(layout and output and output.suffix.lower() == ".gz")
    check_paths([file, *more], [output, report], also=(".gz",) if zipped else ())
    if ranks and columns:
        raise ValueError("--rank and --columns both name the scores. Give one of them.")
    if more:
        project, names = _several_files([file, *more], ids, columns or list(ranks), settings)
    elif ids or ranks:
        raise ValueError("--id and --rank are for several files. In one, name the --columns.")
    else:
        project, names = _one_file(file, columns, settings)
    if layout and not matched_scores(project.frame):
        raise ValueError(f"Only peak files give a {layout} file. Write .csv, .tsv or .xlsx.")
    scores = chosen_columns(project, names, [])
    model = drain(Reproducibility(**settings).fit_steps(scores), progress())
    called, files = model.reproducible(threshold, rate), {}
    if output and layout:
        peaks = peak_bytes(project.frame, model, layout, called if called_only else None)
        files[output] = gzip.compress(peaks, compresslevel=6, mtime=0) if zipped else peaks
    elif output:
        table = called_table(project.table, model, threshold, rate, called_only)
        files[output] = table_bytes(table, output)
    if report:
        from gmcm_core.exporting.idr_report import idr_report

        files[report] = idr_report(project, model, threshold, rate)
    write_together(files)
    summary = fit_summary(model) | {"columns": names}
    summary |= {name: getattr(model, f"{name}_") for name in _PARAMETERS}
    summary |= {"threshold": threshold, "rate": rate, "reproducible": int(called.sum())}
    summary |= {"set_aside": int(model.set_aside_.sum()), "complete": len(scores.dropna())}
    lines = [*fit_lines(model), idr_descriptions.idr_gaps(model)]
    lines += [f"{name}: {value}" for name, value, _ in idr_descriptions.signal_parameters(model)]
    lines.append(f"{called.sum():,} of {len(scores):,} rows have {rate} IDR below {threshold:g}.")
    if not columns and not more:
        lines.append(left_out_line(unused(project, names)))
    finish(project, summary, lines, as_json)


def _one_file(
    file: Path, columns: list[str] | None, settings: dict[str, Any]
) -> tuple[Project, list[str]]:
    if format_named(file.name) and not columns:
        raise ValueError(f"{file.name} is one experiment's peaks. Give a file for each experiment.")
    project = read_project(file, settings)
    try:
        described = project.dataset.columns
        return project, columns or propose_replicates(
            project.frame, described, settings["evidence"]
        )
    except UnclearColumns as error:
        raise ValueError(f"{error} Name the experiments with --columns.") from error


def _several_files(
    files: list[Path], ids: tuple[str, ...], ranks: list[str], settings: dict[str, Any]
) -> tuple[Project, list[str]]:
    try:
        found = read_replicates(
            files,
            evidence=settings["evidence"],
            rank=ranks or None,
            id_column=ids or None,
            options=reading_options(settings),
        )
    except UnclearColumns as error:
        raise ValueError(f"{error} The flags are --id and --rank.") from error
    return project_of(found, with_source=False), found.columns
