"""What `gmcm fit` and `gmcm predict` do."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from gmcm_core.analysis import descriptions, doubts, reporting, verdicts
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View, pick_columns
from gmcm_core.cli.features import advice, column_summary, left_out_line
from gmcm_core.cli.files import check_paths, chosen_columns, read_project, table_bytes
from gmcm_core.cli.messages import finish, fit_lines, fit_summary, progress
from gmcm_core.estimators.gmcm import GMCM, load, model_json
from gmcm_core.estimators.stability import Stability
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.fitting.driver import drain
from gmcm_core.project import Project
from gmcm_core.scheduler import cluster_executor
from gmcm_core.storage import write_together
from gmcm_core.wording import counted, quoted, row_numbers


def fit(
    file: Path,
    columns: list[str] | None,
    exclude: list[str] | None,
    weights: str | None,
    output: Path | None,
    save: Path | None,
    report: Path | None,
    as_json: bool,
    latent: bool,
    scheduler: str | None,
    orders: tuple[str, ...],
    stability: bool,
    **settings: Any,
) -> None:
    check_paths([file], [output, save, report])
    project = read_project(file, settings)
    for order in orders:
        _apply_order(project, order)
    if weights is not None:
        pick_columns(project.frame, [weights])
        project.assign("weights", weights)
    project.use(columns or project.features)
    project.leave_out(list(pick_columns(project.frame, exclude or [])))
    names = list(chosen_columns(project, columns and project.features, project.features))
    features, sample_weight = project.ordered(names), project.weights_in(weights)
    with cluster_executor(scheduler) as executor:
        fitting = GMCM(**settings).fit_steps(
            features, sample_weight=sample_weight, executor=executor
        )
        model = drain(fitting, progress())
        steps = model.stability_steps(features, verdicts.RESAMPLES, executor=executor)
        steady = drain(steps, progress(_resampled)) if stability else None
    view, files = View.of(model, project.frame, weights=sample_weight), {}
    if output:
        files[output] = table_bytes(clustered_table(project.table, view, latent, steady), output)
    if save:
        files[save] = model_json(model)
    if report:
        from gmcm_core.exporting.report import clustering_report

        files[report] = clustering_report(project, model, view, stability=steady)
    write_together(files)
    gaps = descriptions.clustering_gaps(view)
    summary = fit_summary(model) | _cluster_summary(view)
    summary |= {"covariance_type": model.covariance_type_}
    summary |= {"bic": model.solution_.bic, "icl": model.solution_.icl}
    summary |= {"marginals": model.marginals_, "ties": model.ties_, "levels": model.levels_}
    summary |= {
        "runner_up": model.runner_up_,
        "verdict": model.verdict_,
        "separation": model.separation_.tolist(),
    }
    summary |= {"stability": steady.clusters.tolist() if steady else None}
    summary |= reporting.json_summary(model, view, steady)
    lines = [str(verdicts.Verdict.of(model)), verdicts.stability_sentence(steady) if steady else ""]
    lines += [*fit_lines(model), *_order_lines(model), gaps, *_cluster_lines(view)]
    summary |= column_summary(project, model, names)
    summary |= {"warnings": [*summary["warnings"], *advice(project, view.columns.names)]}
    finish(project, summary, [*lines, left_out_line(summary["left_out"])], as_json)


def predict(
    model: Path, file: Path, output: Path | None, as_json: bool, latent: bool, **options: Any
) -> None:
    check_paths([model, file], [output])
    fitted = load(model)
    project = read_project(file, options, fitted)
    view = View.of(fitted, project.frame)
    if output:
        write_together({output: table_bytes(clustered_table(project.table, view, latent), output)})
    summary = _cluster_summary(view) | {"warnings": descriptions.out_of_range(view)}
    finish(project, summary, _cluster_lines(view), as_json)


def _resampled(stability: Stability) -> str:
    tried = stability.n_resamples + stability.n_failed
    return f"Stability: {tried} of {verdicts.RESAMPLES} resamples refitted"


def _apply_order(project: Project, order: str) -> None:
    """Apply one `--order NAME=A,B,C`.

    The name and the levels may both contain "=", so the longest matching column name is taken.
    """
    names = [name for name in project.frame.columns if order.startswith(f"{name}=")]
    if not names:
        raise ValueError(f"--order takes a column and its words, as size=S,M,L, and not “{order}”.")
    name = max(names, key=len)
    project.order([name], next(csv.reader([order[len(name) + 1 :]], skipinitialspace=True)))


def _order_lines(model: GMCM) -> list[str]:
    scales: dict[str, list[str]] = {}
    for name, levels in model.levels_.items():
        scales.setdefault(" < ".join(levels), []).append(name)
    return [f"Order of {quoted(names)}: {order}" for order, names in scales.items()]


def _cluster_summary(view: View) -> dict[str, Any]:
    return {
        "columns": view.columns.names,
        "components": len(view.features) if view.is_reduced else None,
        "n_components": len(view.sizes),
        "sizes": view.sizes.tolist(),
        "shares": view.shares.tolist(),
        "rows_with_gaps": int(np.sum(view.gaps)),
    }


def _cluster_lines(view: View) -> list[str]:
    lines, weighted = [], "" if view.weights is None else " by weight"
    for k, size, share, traits in Profiles.of(view).summary().itertuples(index=False):
        line = f"Cluster {k}: {counted(size, 'row')} ({share}{weighted})"
        lines.append(f"{line}; {traits}" if traits else line)
    if len(strays := np.sort(doubts.outliers(view))):
        lines.append(f"Strays, which fit no cluster well: {row_numbers(strays.tolist())}")
    return lines
