"""The command's messages about which columns were used, and which were left out."""

import csv
import io
import shlex
from typing import Any

from gmcm_core.columns.advice import Remedy
from gmcm_core.columns.proposal import reasons_left_out
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.project import Project

_FLAGS = {
    Remedy.LEAVE_OUT: "--exclude",
    Remedy.ZERO_IS_MISSING: "--zero-missing",
    Remedy.ONE_ROW_PER_ID: "--one-row-per",
    Remedy.USE_AS_WEIGHT: "--weights",
}


def advice(project: Project, used: list[str]) -> list[str]:
    """One line for each warning about these features, ending with the flag that would fix it."""
    lines = []
    for found in project.advice(used):
        listed = found.remedy in (Remedy.LEAVE_OUT, Remedy.ZERO_IS_MISSING)
        value = _as_list(found.columns) if listed else found.columns[0]
        lines.append(f"{found.message} Remedy: {_FLAGS[found.remedy]} {shlex.quote(value)}")
    return lines


def _as_list(names: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(names)
    return text.getvalue()


def unused(project: Project, used: list[str]) -> dict[str, str]:
    reasons = reasons_left_out(project.dataset.columns, used, project.groups)
    if project.weights in reasons:
        reasons[project.weights] = "the weight"
    return {name: reason or "not chosen" for name, reason in reasons.items()}


def column_summary(project: Project, model: GMCM, offered: list[str]) -> dict[str, Any]:
    """The fields of a fit's JSON summary that describe its columns."""
    dropped = [name for name in offered if name not in model.selected_features_]
    shares = {name: table.to_dict("list") for name, table in model.categories_.items()}
    return {
        "left_out": unused(project, offered) | dict.fromkeys(dropped, "not selected"),
        "feature_importances": dict(zip(offered, model.feature_importances_.tolist(), strict=True)),
        "categories": shares,
        "weights": project.weights,
        "effective_rows": model.solution_.n_rows,
    }


def left_out_line(reasons: dict[str, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    parts = "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())
    return f"Left out: {parts}. --columns chooses others." if parts else ""
