"""A flow diagram of the clusters from the fewest to the most, with a small map of each number."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from gmcm_core.analysis.splits import Level
from gmcm_core.analysis.verdicts import title
from gmcm_core.analysis.views import sample_rows
from gmcm_core.judging.valleys import DEEP_VALLEY
from gmcm_core.plots import style

CAPTION = "Each column is the best solution with that many clusters; bands follow the rows."
DETAILS = (
    "A bar is a cluster, with its number of rows. Where a cluster splits, a deep valley means that "
    "the fitted density between the two parts falls below half of the lower peak. Without one, "
    "they are parts of one cloud. The small maps all show the same rows from the same side."
)

# Vertical positions are pixels from the top. Horizontally, each number of clusters takes one unit.
_HEAD, _FLOW, _MAP, _SPACE = 46, 270, 130, 14
_GAP, _SPLIT_GAP, _LABELLED_BAR = 4, 18, 11
_BAR = 0.36  # of a column's width
_MAPPED_ROWS = 400
_THINNEST_BAND = 0.004  # of the rows: a pixel
_NO_VALLEY = 0.005  # a depth that rounds to 0
_EASE = (1 - np.cos(np.linspace(0, np.pi, 13))) / 2


def flow_diagram(
    levels: Sequence[Level], counts: pd.DataFrame, criterion: str, xy: np.ndarray, shown: int
) -> go.Figure:
    """Draw a column of bars for each level, with bands for the rows that flow between them.

    `counts` has a row for each level, `xy` (n, 2) places each row of the table on the small maps,
    and the column with `shown` clusters is shaded. Every bar and point has its number of clusters
    as `customdata`.
    """
    total = max(level.partition.sizes.sum() for level in levels)
    scale = (_FLOW - min(max(_gaps(level).sum() for level in levels), _FLOW / 2)) / total
    tops = [_tops(level, scale) for level in levels]
    traces = [*_bands(levels, tops, scale), _bars(levels, tops, scale), _maps(levels, xy)]
    notes, frames = [], []
    for x, (level, row) in enumerate(zip(levels, counts.to_dict("records"), strict=True)):
        K = level.partition.n_clusters
        verdict = title(row["verdict"]) if K > 1 else "One group"
        heading = f"<b>{verdict}</b><br>{criterion.upper()} {row[criterion]:z,.0f}"
        notes += [_note(x, _HEAD / 2, heading), *_valleys(x, level, tops[x], scale)]
        notes += _small_sizes(x, level, tops[x], scale)
        frames += [_map_frame(x), *([_shading(x)] if shown == K else [])]
    hidden = {"visible": False, "fixedrange": True}
    layout = {
        "height": (height := _HEAD + _FLOW + _MAP + 2 * _SPACE),
        "margin": dict.fromkeys("lrtb", 0),
        "xaxis": hidden | {"range": [-0.5, len(levels) - 0.5]},
        "yaxis": hidden | {"range": [height, 0]},
        "annotations": notes,
        "shapes": frames,
        "showlegend": False,
        "hovermode": "closest",
        "barmode": "overlay",
    }
    return go.Figure(traces, layout)


def _gaps(level: Level) -> np.ndarray:
    """The space above each bar, from the top. A split has room for its label."""
    gaps = np.where(np.isin(level.order, [s.second for s in level.splits]), _SPLIT_GAP, _GAP)
    return np.append(0, gaps[1:])


def _tops(level: Level, scale: float) -> np.ndarray:
    """Where each cluster's bar begins."""
    heights, gaps = level.partition.sizes[level.order] * scale, _gaps(level)
    gaps = gaps * min(1, (_FLOW - heights.sum()) / max(gaps.sum(), 1))
    ends = np.cumsum(heights + gaps)
    return (_HEAD + (_FLOW - ends[-1]) / 2 + ends - heights)[np.argsort(level.order)]


def _bars(levels: Sequence[Level], tops: Sequence[np.ndarray], scale: float) -> go.Bar:
    counts = [level.partition.n_clusters for level in levels]
    sizes = np.concatenate([level.partition.sizes for level in levels])
    shares = np.concatenate(
        [level.partition.sizes / level.partition.sizes.sum() for level in levels]
    )
    return go.Bar(
        x=np.repeat(range(len(levels)), counts),
        y=sizes * scale,
        base=np.concatenate(tops),
        width=_BAR,
        marker={
            "color": [style.colour(k) for level in levels for k in level.colours],
            "line": {"width": 0},
        },
        text=[f"{size:,}" if size * scale >= _LABELLED_BAR else "" for size in sizes],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        constraintext="none",
        textfont={"color": "black", "size": 12},
        customdata=np.repeat(counts, counts).tolist(),
        hovertext=[f"{size:,} rows ({s:.0%})" for size, s in zip(sizes, shares, strict=True)],
        hovertemplate="%{hovertext}<extra>K = %{customdata}</extra>",
        unselected={"marker": {"opacity": 1}},
    )


def _bands(
    levels: Sequence[Level], tops: Sequence[np.ndarray], scale: float
) -> Iterator[go.Scatter]:
    """The bands between columns, a trace for each colour. A band has its target's colour."""
    outlines: dict[int, list[np.ndarray]] = {}
    for x, level in enumerate(levels[1:], 1):
        left, right = tops[x - 1].copy(), tops[x].copy()
        across = np.linspace(x - 1 + _BAR / 2, x - _BAR / 2, len(_EASE))
        for source in levels[x - 1].order:
            for target in level.order:
                rows = level.inflow[source, target]
                upper = left[source] + (right[target] - left[source]) * _EASE
                left[source] += rows * scale
                right[target] += rows * scale
                if rows > _THINNEST_BAND * level.inflow.sum():
                    lower = (upper + rows * scale)[::-1]
                    outline = [[*across, *across[::-1], np.nan], [*upper, *lower, np.nan]]
                    outlines.setdefault(level.colours[target], []).append(np.array(outline))
    for colour, parts in outlines.items():
        x, y = np.hstack(parts).round(3)
        fill = "rgba({}, {}, {}, 0.35)".format(*hex_to_rgb(style.colour(colour)))
        yield go.Scatter(x=x, y=y, mode="none", fill="toself", fillcolor=fill, hoverinfo="skip")


def _valleys(x: int, level: Level, tops: np.ndarray, scale: float) -> Iterator[dict[str, Any]]:
    for first, second, depth in level.splits:
        text = "shallow valley" if depth >= _NO_VALLEY else "no valley"
        y = (tops[first] + level.partition.sizes[first] * scale + tops[second]) / 2
        note = _note(x, y, "<b>deep valley</b>" if depth > DEEP_VALLEY else text)
        yield note | {"hovertext": f"The density between these two falls by {depth:.0%}"}


def _small_sizes(x: int, level: Level, tops: np.ndarray, scale: float) -> Iterator[dict[str, Any]]:
    """Labels with the clusters' sizes, beside the bars that are too thin to hold one."""
    for top, size in zip(tops, level.partition.sizes, strict=True):
        if size * scale < _LABELLED_BAR:
            note = _note(x + _BAR / 2, top + size * scale / 2, f"{size:,}")
            yield note | {"xanchor": "left", "font": {"size": 10}}


def _maps(levels: Sequence[Level], xy: np.ndarray) -> go.Scatter:
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    rows = placed[sample_rows(len(placed), _MAPPED_ROWS)]
    unit = (xy[rows] - xy[rows].min(axis=0)) / np.maximum(np.ptp(xy[rows], axis=0), 1e-12)
    indices = [np.append(level.colours, -1)[level.partition.labels[rows]] for level in levels]
    return go.Scatter(
        x=np.add.outer(range(len(levels)), 0.78 * (unit[:, 0] - 0.5)).ravel().round(3),
        y=np.tile(_HEAD + _FLOW + _SPACE + _MAP * (1 - unit[:, 1]), len(levels)).round(1),
        mode="markers",
        marker={"color": list(map(style.colour, np.concatenate(indices))), "size": 4},
        customdata=np.repeat([level.partition.n_clusters for level in levels], len(rows)).tolist(),
        hovertemplate="K = %{customdata}<extra></extra>",
        unselected={"marker": {"opacity": 1}},
    )


def _note(x: float, y: float, text: str) -> dict[str, Any]:
    return {"x": x, "y": y, "text": text, "showarrow": False, "font": {"size": 12}}


def _map_frame(x: int) -> dict[str, Any]:
    top = _HEAD + _FLOW + _SPACE / 2
    corners = {"x0": x - 0.44, "x1": x + 0.44, "y0": top, "y1": top + _MAP + _SPACE}
    return {"type": "rect", "opacity": 0.4, "line": {"color": style.GREY, "width": 1}} | corners


def _shading(x: int) -> dict[str, Any]:
    corners = {"x0": x - 0.48, "x1": x + 0.48, "y0": 0, "y1": 1, "yref": "paper"}
    shade = {"fillcolor": style.GREY, "opacity": 0.16, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect"} | corners | shade
