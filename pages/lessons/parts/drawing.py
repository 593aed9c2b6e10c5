"""The parts that the lessons' figures are made of."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gmcm_core.copula.mixture import Mixture
from gmcm_core.plots import scatter, style

_MARGIN_SHARE, _MARGIN_BINS = 0.16, 25  # of a panel, for the histograms along its axes
_BENT_POINTS = 600
_STACKED_PANEL, _BETWEEN_PANELS, _UNDER_STACK = 260, 95, 150  # pixels

OBSERVED = ("Feature 1", "Feature 2")
RANKS = ("Rank of feature 1", "Rank of feature 2")
LATENT = ("Latent feature 1", "Latent feature 2")
TRACE = ("Iteration", "Log-likelihood")


class Panel(NamedTuple):
    title: str
    axes: tuple[str, str]
    traces: Sequence[Any]


def side_by_side(*panels: Panel) -> go.Figure:
    """Panels in a row. The traces keep their order, and a name is in the legend only once."""
    figure = make_subplots(
        cols=len(panels), subplot_titles=[p.title for p in panels], horizontal_spacing=0.09
    )
    named = {None}
    for column, (_, (x, y), traces) in enumerate(panels, start=1):
        for trace in traces:
            trace.update(legendgroup=trace.name, showlegend=trace.name not in named)
            named.add(trace.name)
        figure.add_traces(traces, rows=1, cols=column)
        figure.update_xaxes(title={"text": x, "standoff": 4}, col=column)
        figure.update_yaxes(title={"text": y, "standoff": 4}, col=column)
    style.finish(figure, None, None).update_layout(height=None)
    legend = {"y": 0, "yref": "container", "yanchor": "bottom", "x": 0.5, "xanchor": "center"}
    return figure.update_layout(legend=legend, margin={"t": 30, "r": 28}, modebar_orientation="v")


def stacked(figure: go.Figure) -> go.Figure:
    """Put the panels of `side_by_side`, with any histograms, one under another."""
    titles = figure.layout.annotations
    middles = np.array([title.x for title in titles])
    height = len(titles) * (_STACKED_PANEL + _BETWEEN_PANELS) - _BETWEEN_PANELS
    tops = 1 - np.arange(len(titles)) * (_STACKED_PANEL + _BETWEEN_PANELS) / height
    across = {axis.plotly_name.replace("axis", ""): axis for axis in figure.select_xaxes()}
    panels = {
        name: np.abs(middles - np.mean(axis.domain)).argmin() for name, axis in across.items()
    }
    for name, axis in across.items():
        span = (middles[panels[name]] - middles[0], middles[panels[name]] + middles[0])
        axis.domain = np.interp(axis.domain, span, (0, 1)).tolist()
    for axis in figure.select_yaxes():
        top = tops[panels[axis.anchor]]
        band = max(top - _STACKED_PANEL / height, 0), top
        axis.domain = np.interp(axis.domain, (0, 1), band).tolist()
    for title, top in zip(titles, tops, strict=True):
        title.update(x=0.5, y=top)
    for slider in figure.layout.sliders:  # which shares its line with two buttons
        slider.update(x=0.5, len=0.5)
    return figure.update_layout(height=height + _UNDER_STACK + 30, margin_b=_UNDER_STACK)


def add_margins(figure: go.Figure, tables: Sequence[np.ndarray]) -> go.Figure:
    """Draw each panel's two histograms along its top and its right side."""
    bars = {"marker_color": style.GREY, "showlegend": False, "hoverinfo": "skip"}
    for column, table in enumerate(tables, start=1):
        own, n = "" if column == 1 else column, len(tables) + column
        left, right = figure.layout[f"xaxis{own}"].domain
        edge, top = right - _MARGIN_SHARE * (right - left), 1 - _MARGIN_SHARE
        figure.update_layout(
            {
                f"xaxis{own}_domain": (left, edge),
                f"yaxis{own}_domain": (0, top),
                f"xaxis{n}": {"domain": (edge, right), "anchor": f"y{own}", "visible": False},
                f"yaxis{n}": {"domain": (top, 1), "anchor": f"x{own}", "visible": False},
            }
        )
        (across, x), (up, y) = (_histogram(values) for values in table.T)
        figure.add_bar(x=x, y=across, xaxis=f"x{own}", yaxis=f"y{n}", **bars)
        figure.add_bar(x=up, y=y, xaxis=f"x{n}", yaxis=f"y{own}", orientation="h", **bars)
    return figure.update_layout(bargap=0.08)


def _histogram(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts, edges = np.histogram(values, _MARGIN_BINS)
    return counts, (edges[:-1] + edges[1:]) / 2


def lettered(figure: go.Figure, size: int) -> go.Figure:
    """Set all text to about this many pixels."""
    axis = {"title_font_size": size, "tickfont_size": size - 2}
    figure.update_xaxes(**axis).update_yaxes(**axis).update_annotations(font_size=size + 2)
    return figure.update_layout(font_size=size, legend_font_size=size, margin_t=2 * size + 4)


def dots(xy: np.ndarray, palette_index: int, name: str | None = None) -> go.Scatter:
    """Rows in the colour and symbol of a cluster, or as grey rings for -1."""
    marker = {
        "color": style.colour(palette_index),
        "symbol": style.symbol(palette_index),
        "size": 7,
    }
    hover = "%{x:.3~g}, %{y:.3~g}<extra></extra>"
    return style.points(xy[:, 0], xy[:, 1], len(xy), marker=marker, name=name, hovertemplate=hover)


def clusters(xy: np.ndarray, labels: np.ndarray, K: int) -> list[go.Scatter]:
    return [dots(xy[labels == k], k, style.cluster_name(k)) for k in range(K)]


def rings(xy: np.ndarray, name: str) -> go.Scatter:
    return style.rings(xy, 13).update(name=name)


def outlines(mixture: Mixture) -> list[go.Scatter]:
    return scatter.ellipses(mixture, (0, 1), range(mixture.n_components))


def carried_outlines(
    mixture: Mixture, carry: Callable[[np.ndarray], np.ndarray]
) -> list[go.Scatter]:
    """The ellipses on another scale, where they bend. `carry` takes points (m, 2) there."""
    traces = outlines(mixture)
    for trace in traces:
        places = np.linspace(0, len(trace.x) - 1, _BENT_POINTS)
        xy = [np.interp(places, range(len(values)), values) for values in (trace.x, trace.y)]
        trace.x, trace.y = carry(np.column_stack(xy)).T
    return traces


def line(
    x: Any, y: Any, palette_index: int, name: str | None = None, dash: str = "solid"
) -> go.Scatter:
    stroke = {"color": style.colour(palette_index), "dash": dash, "width": 3}
    return go.Scatter(x=x, y=y, mode="lines", line=stroke, name=name)


def stars(x: Any, y: Any, name: str | None = None) -> go.Scatter:
    """Marks that stand out among the rows in either theme."""
    marker = {"symbol": "star", "size": 18, "color": "white"}
    marker["line"] = {"color": "black", "width": 2}
    return go.Scatter(x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="x+y")
