"""Doubts about the chosen features, each beside the button that settles it."""

from functools import partial

from gmcm_core.columns.advice import Advice, Remedy
from gmcm_core.project import Project
from pages.shared.state import opening
from pages.shared.state.workspace import current
from pages.shared.widgets.offers import offer
from pages.shared.widgets.text import named, safe


def draw(project: Project) -> None:
    _way_back(project)
    found = current().remember(
        "advice",
        (*project.features, project.weights, project.groups),
        lambda: project.advice(project.features),
    )
    for number, advice in enumerate(found):
        follow = partial(_follow, project, advice)
        offer(safe(advice.message), _label(advice), follow, None, f"advice_{number}", warns=True)


def _way_back(project: Project) -> None:
    """Say so if rows were left out on advice, and offer them back."""
    if name := project.table.options.one_row_per:
        undo = partial(opening.request_again, project, one_row_per=None)
        offer(safe(f"Only the first row of each “{name}” is used."), "Use every row", undo)


def _label(advice: Advice) -> str:
    several = len(advice.columns) > 1
    return {
        Remedy.LEAVE_OUT: f"Leave out {'these columns' if several else named(advice.columns[0])}",
        Remedy.ZERO_IS_MISSING: "Read 0 as missing",
        Remedy.ONE_ROW_PER_ID: "Keep one row for each ID",
        Remedy.USE_AS_WEIGHT: "Use as the weight",
    }[advice.remedy]


def _follow(project: Project, advice: Advice) -> None:
    if advice.remedy == Remedy.LEAVE_OUT:
        project.leave_out(advice.columns)
    elif advice.remedy == Remedy.USE_AS_WEIGHT:
        project.assign("weights", advice.columns[0])
    elif advice.remedy == Remedy.ONE_ROW_PER_ID:
        opening.request_again(project, one_row_per=advice.columns[0])
    else:
        options = project.table.options
        opening.request_again(
            project,
            zero_missing=list(dict.fromkeys([*options.zero_missing, *advice.columns])),
            keep_codes=[name for name in options.keep_codes if name not in advice.columns],
        )
