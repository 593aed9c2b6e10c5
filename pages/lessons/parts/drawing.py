"""The parts that the lessons' figures are made of."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gmcm_core.copula.mixture import Mixture
from gmcm_core.plots import scatter, style

HEIGHT = 385  # with the words and the controls, this fills a screen of 720 lines

OBSERVED = ("Feature 1", "Feature 2")
RANKS = ("Rank of feature 1", "Rank of feature 2")
LATENT = ("Latent feature 1", "Latent feature 2")
TRACE = ("Iteration", "Log-likelihood")


class Panel(NamedTuple):
    title: str
    axes: tuple[str, str]
    traces: Sequence[go.Scatter]


def side_by_side(*panels: Panel) -> go.Figure:
    """Panels in a row. The traces keep their order, and a name is in the legend only once."""
    figure = make_subplots(
        cols=len(panels), subplot_titles=[p.title for p in panels], horizontal_spacing=0.11
    )
    named = {None}
    for column, (_, (x, y), traces) in enumerate(panels, start=1):
        for trace in traces:
            trace.update(legendgroup=trace.name, showlegend=trace.name not in named)
            named.add(trace.name)
        figure.add_traces(traces, rows=1, cols=column)
        figure.update_xaxes(title={"text": x, "standoff": 4}, col=column)
        figure.update_yaxes(title={"text": y, "standoff": 4}, col=column)
    style.finish(figure, None, None, HEIGHT).update_annotations(font_size=15)
    legend = {"y": 0, "yref": "container", "yanchor": "bottom", "x": 0.5, "xanchor": "center"}
    return figure.update_layout(legend=legend, margin={"t": 30, "r": 28}, modebar_orientation="v")


def dots(xy: np.ndarray, palette_index: int, name: str | None = None) -> go.Scatter:
    """Rows in the colour and symbol of a cluster, or as grey rings for -1."""
    marker = {
        "color": style.colour(palette_index),
        "symbol": style.symbol(palette_index),
        "size": 6,
    }
    hover = "%{x:.3~g}, %{y:.3~g}<extra></extra>"
    return style.points(xy[:, 0], xy[:, 1], len(xy), marker=marker, name=name, hovertemplate=hover)


def clusters(xy: np.ndarray, labels: np.ndarray, K: int) -> list[go.Scatter]:
    return [dots(xy[labels == k], k, style.cluster_name(k)) for k in range(K)]


def outlines(mixture: Mixture) -> list[go.Scatter]:
    return scatter.ellipses(mixture, (0, 1), range(mixture.n_components))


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
