"""What `gmcm idr` does."""

from pathlib import Path
from typing import Any

from gmcm_core.analysis import idr_descriptions
from gmcm_core.analysis.experiments import UnclearColumns, propose_replicates
from gmcm_core.cli.files import check_paths, chosen_columns, left_out, read_project, table_bytes
from gmcm_core.cli.messages import finish, fit_lines, fit_summary, progress
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.exporting.calls import called_table
from gmcm_core.fitting.driver import drain
from gmcm_core.storage import write_together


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
    check_paths([file], [output, report])
    project = read_project(file, settings)
    try:
        proposed = columns or propose_replicates(
            project.frame, project.dataset.columns, settings["evidence"]
        )
    except UnclearColumns as error:
        raise ValueError(f"{error} Name the experiments with --columns.") from error
    scores = chosen_columns(project, columns, proposed)
    model = drain(Reproducibility(**settings).fit_steps(scores), progress())
    called, files = int(model.reproducible(threshold, rate).sum()), {}
    if output:
        files[output] = table_bytes(called_table(project.table, model, threshold, rate), output)
    if report:
        from gmcm_core.exporting.idr_report import idr_report

        files[report] = idr_report(project, model, threshold, rate)
    write_together(files)
    summary = fit_summary(model) | {"columns": list(scores.columns), "verdict": model.verdict_}
    summary |= {n: getattr(model, f"{n}_") for n in ("null_weight", "mean", "sd", "correlation")}
    summary |= {"threshold": threshold, "rate": rate, "reproducible": called}
    lines = [*fit_lines(model), idr_descriptions.idr_gaps(model)]
    lines += [f"{name}: {value}" for name, value, _ in idr_descriptions.signal_parameters(model)]
    lines.append(f"{called:,} of {len(scores):,} rows have {rate} IDR below {threshold:g}.")
    if not columns:
        lines.append(left_out(project, list(model.feature_names_in_)))
    finish(project, summary, lines, as_json)
