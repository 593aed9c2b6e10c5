"""Figures that describe clusters."""

import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np
import plotly.graph_objects as go
from plotly.colors import make_colorscale, qualitative, sample_colorscale
from plotly.subplots import make_subplots

from gmcm_core.analysis.profiles import Profiles
from gmcm_core.plots import style, units

_LEVEL_COLOURS = make_colorscale([colour for _, colour in style.DIVERGING])
_LEGEND_PIXELS = 26
_BOXES_ABREAST = 32  # the most boxes across a figure; more leave no room for their labels
# The most columns for which a heat map writes numbers in its cells, on a wide and a narrow screen.
_WRITTEN_COLUMNS = 12, 4


def distributions(profiles: Profiles, features: Sequence[int], narrow: bool = False) -> go.Figure:
    """For each cluster and feature a box, or for a rating the shares of its levels, stacked."""
    # Four to a row, unless three fill the rows better.
    columns = 3 if len(features) in (5, 6, 9) else min(len(features), 4)
    titles = [style.wrapped(profiles.features[j], 30) for j in features]
    if any("<br>" in title for title in titles):  # several lines need a wider gap
        columns = min(columns, 2)
    columns = 1 if narrow else min(columns, max(2, _BOXES_ABREAST // len(profiles.sizes)))
    rows = math.ceil(len(features) / columns)
    below = 150 if profiles.names else 80  # pixels for a panel's labels, which slant if long
    height = 40 + (170 + below) * rows
    beside = 0.2 if columns == 2 else 0.11
    figure = make_subplots(
        rows, columns, horizontal_spacing=beside, vertical_spacing=below / height
    )
    for place, j in enumerate(features):
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        traces = _shares(profiles, j) if j in profiles.answers else _boxes(profiles, j)
        figure.add_traces(traces, rows=cell["row"], cols=cell["col"])
        figure.update_yaxes(title_text=titles[place], **cell)
        if j in profiles.answers:
            figure.update_yaxes(tickformat=".0%", range=[0, 1], **cell)
        else:
            places = units.placed(profiles.scales[j], profiles.quantiles[:, j])
            figure.update_yaxes(units.plotly_axis(profiles.scales[j], places), **cell)
    figure.update_xaxes(type="category").update_layout(barmode="stack", bargap=0.15)
    style.finish(figure, "Cluster", None, height=height)
    return _with_legends(figure)


def _ticks(profiles: Profiles) -> list[str]:
    return [style.wrapped(title, 18, 1) for title in profiles.titles]


def _boxes(profiles: Profiles, j: int) -> list[go.Box]:
    ticks = _ticks(profiles)
    parts = "lowerfence", "q1", "median", "q3", "upperfence"
    scale = profiles.scales[j]
    places = units.placed(scale, profiles.quantiles[:, j])
    return [
        go.Box(
            x=[ticks[k]],
            name=ticks[k],
            marker_color=style.colour(k),
            showlegend=False,
            hoverinfo=None if scale.is_plain else "skip",  # it would give places, not values
            **{part: [q] for part, q in zip(parts, places[k], strict=True)},
        )
        for k in np.flatnonzero(profiles.totals).tolist()
    ]


def _shares(profiles: Profiles, j: int) -> list[go.Bar]:
    clusters, words = np.flatnonzero(profiles.totals), list(profiles.scales[j].levels.values())
    # Of all the cluster's rows, so that those with no answer leave the top of the bar empty.
    shares = profiles.answers[j][clusters] / profiles.totals[clusters, None]
    colours = sample_colorscale(_LEVEL_COLOURS, np.linspace(0, 1, len(words)).tolist())
    if profiles.scales[j].nominal:
        colours = list(islice(cycle(qualitative.Pastel), len(words)))
    return [
        go.Bar(
            x=np.array(_ticks(profiles))[clusters],
            y=share,
            name=style.wrapped(word, 42, 1),
            legendgroup=repr(words),
            marker={"color": colour, "line": {"color": "white", "width": 0.5}},
            hovertemplate="Cluster %{x}: %{y:.0%}<extra>%{fullData.name}</extra>",
        )
        for word, share, colour in zip(words, shares.T, colours, strict=True)
    ]


def _with_legends(figure: go.Figure) -> go.Figure:
    """A line of legend for each scale, however many features share it."""
    scales: dict[str, tuple[int, str]] = {}  # its line, and the axis of its first feature
    for bar in figure.select_traces({"type": "bar"}):
        line, axis = scales.setdefault(bar.legendgroup, (len(scales) + 1, bar.xaxis))
        bar.update(legend=f"legend{line + 1}", showlegend=bar.xaxis == axis, legendgroup=None)
    height = figure.layout.height + _LEGEND_PIXELS * len(scales)
    for line in range(len(scales)):
        place = {"x": 0, "y": 1 - line * _LEGEND_PIXELS / height, "yref": "container"}
        fixed = {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
        legend = place | fixed | {"yanchor": "top", "orientation": "h"}
        figure.update_layout({f"legend{line + 2}": legend})
    return figure.update_layout(height=height, margin_t=36 + _LEGEND_PIXELS * len(scales))


def contrasts(profiles: Profiles, features: Sequence[int], narrow: bool = False) -> go.Figure:
    names = [profiles.features[j] for j in features]
    values = profiles.contrasts[:, features].T
    return heat_map(values, profiles.titles, names, "Cluster", "Feature", narrow)


def correlations(
    profiles: Profiles, cluster: int, features: Sequence[int], narrow: bool = False
) -> go.Figure:
    if profiles.components:
        features = range(len(profiles.components.features))
    names = [profiles.fitted.features[j] for j in features]
    matrix = profiles.correlations[cluster][np.ix_(features, features)]
    return heat_map(matrix, names, names, "Feature", "Feature", narrow)


def heat_map(
    values: np.ndarray,
    columns: Sequence[str],
    rows: Sequence[str],
    x: str,
    y: str,
    narrow: bool = False,
) -> go.Figure:
    """Values from -1 to 1, written in their cells while they fit."""
    # Upright labels of several lines would print over their neighbours.
    across = [style.wrapped(name, 22, 1 if narrow or len(columns) > 6 else 2) for name in columns]
    down = [style.wrapped(name, 14 if narrow else 22) for name in rows]
    lines = 1 + max(label.count("<br>") for label in down)
    cells = go.Heatmap(
        z=np.round(values, 2) + 0.0,  # adding 0 turns -0 into 0
        zmin=-1,
        zmax=1,
        colorscale=style.DIVERGING,
        textfont={"color": "#111"},
        colorbar={"thickness": 10},
        texttemplate="%{z:.2f}" if len(columns) <= _WRITTEN_COLUMNS[narrow] else None,
        text=[[f"{style.literal(a)}<br>{style.literal(b)}" for b in columns] for a in rows],
        hovertemplate="%{text}<br>%{z:.2f}<extra></extra>",
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(cells)
    figure.update_xaxes(tickvals=list(range(len(across))), ticktext=across, showgrid=False)
    figure.update_yaxes(tickvals=list(range(len(down))), ticktext=down, showgrid=False)
    figure.update_yaxes(autorange="reversed")
    return style.finish(figure, x, y, height=max(340, 170 + (12 + 15 * lines) * len(rows)))
