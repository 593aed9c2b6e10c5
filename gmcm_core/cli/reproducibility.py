"""What `gmcm idr` does."""

import gzip
from pathlib import Path
from typing import Any

import pandas as pd

from gmcm_core.analysis.views import pick_columns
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
from gmcm_core.idr.direction import guess_direction
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.matching import read_replicates
from gmcm_core.matching.experiments import UnclearColumns, propose_replicates, propose_signs
from gmcm_core.matching.peak_formats import format_named
from gmcm_core.matching.regions import Regions
from gmcm_core.project import Project
from gmcm_core.project.joined import project_of
from gmcm_core.storage import write_together

_PARAMETERS = "verdict null_weight mean sd correlation noise_correlation max_null_weight"
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
_NO_EVIDENCE = "Missing option '--evidence'. Choose from: low, high, absolute"


def idr(
    files: list[Path],
    columns: list[str] | None,
    signs: list[str] | None,
    ignore_signs: bool,
    best_summit: bool,
    threshold: float,
    rate: str,
    kept_below: float | None,
    layout: str | None,
    as_peaks: bool,
    output: Path | None,
    report: Path | None,
    log: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    layout = layout or (format_named(output.name) if output else None)
    zipped = bool((layout or as_peaks) and output and output.suffix.lower() == ".gz")
    inputs = [*files, *filter(None, [settings["peak_list"]])]
    check_paths(inputs, [output, report, log], also=(".gz",) if zipped else ())
    if signs and ignore_signs:
        raise ValueError("--signs and --ignore-signs contradict each other. Give one of them.")
    declared = settings["input_file_type"]
    project, names = (_several_files if len(files) > 1 else _one_file)(files, columns, settings)
    regions = Regions.of(project.frame)
    if as_peaks and regions and output and output.suffix.lower() not in _TABLE_ENDINGS:
        like_input = declared or format_named(files[0].name)
        layout = layout or (like_input if like_input in regions.layouts else regions.layouts[0])
    _check_regions(regions, layout, best_summit)

    scores = chosen_columns(project, names, [])
    given = {"signs": None if ignore_signs else _signs(project, names, signs, settings["evidence"])}
    given["groups"] = project.frame["region"] if best_summit else None
    model = drain(Reproducibility(**settings).fit_steps(scores, **given), progress())
    summary, lines = _summary(model, scores, threshold, rate)
    if not columns and len(files) == 1:
        lines.append(left_out_line(unused(project, [*names, *model.given_.signs])))

    rows, made = None if kept_below is None else model.reproducible(kept_below, rate), {}
    if output and layout and regions:
        peaks = peak_bytes(project.frame, regions, model, layout, rows)
        made[output] = gzip.compress(peaks, compresslevel=6, mtime=0) if zipped else peaks
    elif output:
        made[output] = table_bytes(
            called_table(project.table, model, threshold, rate, rows), output
        )
    if report:
        from gmcm_core.exporting.idr_report import idr_report

        made[report] = idr_report(project, model, threshold, rate)
    if log:
        logged = *project.table.notes, *model.warnings_, *filter(None, lines)
        made[log] = "".join(f"{line}\n" for line in logged).encode()
    write_together(made)
    finish(project, summary, lines, as_json)


def _summary(
    model: Reproducibility, scores: pd.DataFrame, threshold: float, rate: str
) -> tuple[dict[str, Any], list[str]]:
    """The results as a dict for `--json`, and as lines of text."""
    called = int(model.reproducible(threshold, rate).sum())
    summary = fit_summary(model) | {
        name: getattr(model, f"{name}_") for name in _PARAMETERS.split()
    }
    summary |= {
        "columns": list(scores),
        "signs": model.given_.signs,
        "noise": model.noise,
        "shared_bias": model.shared_bias_ and model.shared_bias_._asdict(),
        "threshold": threshold,
        "rate": rate,
        "reproducible": called,
        "opposite_signs": int(model.discordant_.sum()),
        "contradicted": int(model.contradicted(threshold, rate).sum()),
        "set_aside": int(model.set_aside_.sum()),
        "complete": len(scores.dropna()),
    }
    lines = [*fit_lines(model), idr_descriptions.idr_gaps(model)]
    lines += [f"{name}: {value}" for name, value, _ in idr_descriptions.signal_parameters(model)]
    if directions := idr_descriptions.directions(model, threshold, rate):
        lines.append(f"{directions} --ignore-signs calls them.")
    lines.append(idr_descriptions.calls_sentence(model, threshold, rate))
    if model.shared_bias_:
        lines.append("--noise correlated allows for a bias that the experiments share.")
    return summary, lines


def _signs(
    project: Project, scores: list[str], asked: list[str] | None, evidence: str
) -> pd.DataFrame | None:
    if asked and len(asked) != len(scores):
        raise ValueError(f"--signs must name {len(scores)} columns, one for each experiment.")
    names = asked or propose_signs(project.frame, scores, evidence)
    return pick_columns(project.frame, names) if names else None


def _check_regions(regions: Regions | None, layout: str | None, best_summit: bool) -> None:
    if layout and not regions:
        raise ValueError(f"Only peak files give a {layout} file. Write .csv, .tsv or .xlsx.")
    if layout and regions and layout not in regions.layouts:
        raise ValueError(
            f"These regions cannot be written as {layout}. Write {', '.join(regions.layouts)} or "
            "a table."
        )
    if best_summit and not regions:
        raise ValueError("--use-best-multisummit-IDR is for files of peaks.")


def _one_file(
    files: list[Path], columns: list[str] | None, settings: dict[str, Any]
) -> tuple[Project, list[str]]:
    """Read one table, and return its project and score columns.

    Like `_several_files`, this pops the reading options from `settings`, which leaves the arguments
    of `Reproducibility`.
    """
    unusable = [settings.pop(name) for name in ("ids", "ranks", "peak_list", "input_file_type")]
    if any(unusable):
        raise ValueError(
            "--id, --rank, --peak-list and --input-file-type are for several files. In one, name "
            "the --columns."
        )
    (file,) = files
    if format_named(file.name) and not columns:
        raise ValueError(f"{file.name} is one experiment's peaks. Give a file for each experiment.")
    if not settings["evidence"]:
        raise ValueError(_NO_EVIDENCE)
    project = read_project(file, settings)
    try:
        described = project.dataset.columns
        return project, columns or propose_replicates(
            project.frame, described, settings["evidence"]
        )
    except UnclearColumns as error:
        raise ValueError(f"{error} Name the experiments with --columns.") from error


def _several_files(
    files: list[Path], columns: list[str] | None, settings: dict[str, Any]
) -> tuple[Project, list[str]]:
    ranks = list(settings.pop("ranks"))
    if ranks and columns:
        raise ValueError("--rank and --columns both name the scores. Give one of them.")
    try:
        found = read_replicates(
            files,
            evidence=settings["evidence"],
            rank=columns or ranks or None,
            id_column=settings.pop("ids") or None,
            options=reading_options(settings),
            peak_list=settings.pop("peak_list"),
            file_type=settings.pop("input_file_type"),
        )
    except UnclearColumns as error:
        raise ValueError(f"{error} The flags are --id and --rank.") from error
    if not settings["evidence"]:
        regions = Regions.of(found.table.frame)
        guess = guess_direction(found.scores, peaks=bool(regions and regions.measured))
        if not regions or guess.evidence != "high":
            raise ValueError(_NO_EVIDENCE)
        settings["evidence"] = guess.evidence
    return project_of(found, with_source=False), found.columns
