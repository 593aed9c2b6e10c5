"""Pictures of a fit in progress, as options for ECharts, which can change without flickering."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np

from gmcm_core.analysis.projection import Projection
from gmcm_core.fitting.driver import Step
from gmcm_core.plots import style
from gmcm_core.plots.progress import value_range

Spec = dict[str, Any]

_MAX_POINTS = 150  # of a line
_NAME_CHARACTERS = 52  # on a line of the legend, which must fit a phone
_DASHES = ("solid", "dashed", "dotted")
_SYMBOLS = {  # `style.SYMBOLS` as ECharts names them, or else as outlines
    "circle": "circle",
    "square": "rect",
    "diamond": "diamond",
    "triangle-up": "triangle",
    "cross": "path://M1 0H2V1H3V2H2V3H1V2H0V1H1Z",
    "x": "path://M1 0L2 1L3 0L4 1L3 2L4 3L3 4L2 3L1 4L0 3L1 2L0 1Z",
    "triangle-down": "path://M0 0H2L1 2Z",
}
_AXIS = {"type": "value", "nameLocation": "middle"}
_LEGEND = {"top": 0, "left": 0, "type": "scroll", "selectedMode": False} | {
    "itemStyle": {"opacity": 0},
    "textStyle": {"fontSize": 13, "lineHeight": 16},
}
_GRID = {"left": 10, "right": 20, "top": 55, "bottom": 10}


def traces(
    runs: Sequence[list[Step]],
    by: str = "iteration",
    leader: int | None = None,
    entered: Sequence[str] = (),
) -> Spec:
    """Each run's log-likelihood as a line.

    The `leader` is coloured and named, and the others are faint. Without one, all are coloured and
    named, by their place among the names `entered` in a race if those are given.
    """
    series, names = [], [fill(run[0].run, _NAME_CHARACTERS) for run in runs]
    for i, run in enumerate(runs):
        shown = [*run[: -1 : 1 + len(run) // _MAX_POINTS], run[-1]]
        data = [[round(getattr(step, by), 4), round(step.log_likelihood, 3)] for step in shown]
        if leader is None:
            place = entered.index(run[0].run) if entered else i
            colour = style.run_colour(place)
            stroke = {"width": 2, "type": _DASHES[place % len(_DASHES)]}
        elif i == leader:
            colour, stroke = style.run_colour(0), {"width": 3}
        else:
            colour, stroke = style.GREY, {"width": 1, "opacity": 0.5}
        line = {"type": "line", "name": names[i], "data": data, "z": 2 + (i == leader)}
        # A run of one step has no line, so it gets a dot, but only if the legend names it.
        dot = len(run) == 1 and leader in (None, i)
        series.append(line | {"color": colour, "lineStyle": stroke, "showSymbol": dot})
    up = _AXIS | {"name": "Log-likelihood", "nameGap": 55, "scale": True}
    if len(runs) > 1:
        heights = [np.array([step.log_likelihood for step in run]) for run in runs]
        if leader is not None:  # the axis need not reach runs that have no line, or are far behind
            first = heights.pop(leader)
            lines = [own for own in heights if len(own) > 1]
            middle = np.median([own.max() for own in (first, *lines)])
            heights = [first, *(own for own in lines if own.max() >= middle)]
        low, _ = value_range(heights)
        up |= {"min": float(np.floor(low)), "axisLabel": {"showMinLabel": False}}
    named = [name for i, name in enumerate(names) if leader in (None, i)]
    across = {"name": by.capitalize(), "nameGap": 28, "minInterval": int(by == "iteration")}
    return {
        "animation": False,
        "legend": _LEGEND | {"data": named},
        "grid": _GRID,
        "xAxis": _AXIS | across,
        "yAxis": up,
        "series": series,
    }


def clusters(plane: Projection, labels: np.ndarray) -> Spec:
    """Each row of the plane in the colour of its label. Rows glide if the plane changes."""
    placed = np.isfinite(plane.xy).all(axis=1)
    points = np.column_stack([plane.xy.round(3), labels])[placed].tolist()
    pieces = [
        {
            "value": k,
            "label": str(k + 1) if k >= 0 else "None",
            "color": style.colour(k),
            "symbol": _SYMBOLS[style.symbol(max(k, 0))],
        }
        for k in np.unique(labels[placed]).tolist()
    ]
    across, up = (
        _AXIS
        | {"name": title, "nameGap": 12, "nameTruncate": {"maxWidth": 320}}
        | {"min": low, "max": high}
        | {part: {"show": False} for part in ("axisLabel", "axisTick", "splitLine")}
        | {"axisLine": {"show": True, "onZero": False}}
        for title, (low, high) in zip(plane.titles, plane.extent, strict=True)
    )
    legend = {"orient": "horizontal", "top": 0, "left": 0, "itemGap": 8, "textGap": 3}
    dots = {"symbolSize": 7 if len(points) <= style.FEW_POINTS else 5, "silent": True}
    return {
        "animationDuration": 0,
        "animationDurationUpdate": 250,
        "visualMap": legend
        | {"type": "piecewise", "dimension": 2, "pieces": pieces}
        | {"selectedMode": False, "itemWidth": 10, "itemHeight": 10},
        "grid": _GRID,
        "xAxis": across,
        "yAxis": up,
        "series": [{"id": "rows", "type": "scatter", "data": points, **dots}],
    }


def sparkline(values: np.ndarray) -> str:
    """A trace as an SVG of the height of a line of text."""
    values = values[:: 1 + len(values) // _MAX_POINTS]
    values = np.resize(values, max(len(values), 2))
    x, y = (
        np.linspace(2, 78, len(values)),
        18 - 16 * (values - values.min()) / (np.ptp(values) or 1),
    )
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="80" height="20"><polyline fill="none" '
        f'stroke="{style.run_colour(0)}" stroke-width="2" points="{points}"/></svg>'
    )
