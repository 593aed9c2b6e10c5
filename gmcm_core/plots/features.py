"""Figures that help to choose features."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmcm_core.plots import style

_TITLE_CHARACTERS = 24  # on one line of a small plot's axis
_LABEL_CHARACTERS = 36


def pair(ranks: pd.DataFrame, first: str, second: str) -> go.Figure:
    """A small plot of two columns of scaled ranks."""
    x, y = ranks[first].to_numpy("float32"), ranks[second].to_numpy("float32")
    marker = {"color": style.GREY, "size": 3.5 if len(x) > style.FEW_POINTS / 2 else 5}
    points = style.points(x, y, len(x), vector=True, marker=marker, hoverinfo="skip")
    figure = style.finish(go.Figure(points), None, None, height=220)
    for update, name in (figure.update_xaxes, first), (figure.update_yaxes, second):
        title = {"text": style.wrapped(name, _TITLE_CHARACTERS, 2), "standoff": 4}
        update(title=title, range=(-0.03, 1.03), tickvals=(0, 1), fixedrange=True)
    return figure.update_layout(margin_t=6)


def importances(names: list[str], shares: np.ndarray, weak: np.ndarray, most: int) -> go.Figure:
    """A bar for each of the most important columns, the largest on top."""
    order = np.argsort(-shares, kind="stable")[:most]
    labels = [style.wrapped(names[j], _LABEL_CHARACTERS, 1) for j in order]
    bars = go.Bar(
        x=shares[order],
        y=np.arange(len(order)),  # and not the labels, since two long names may be cut to one
        orientation="h",
        marker_color=np.where(weak[order], style.GREY, style.SEQUENTIAL[0]),
        texttemplate="%{x:.0%}",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = style.finish(go.Figure(bars), "Part in the clustering", None, 80 + 24 * len(order))
    figure.update_xaxes(tickformat=".0%", fixedrange=True)
    figure.update_yaxes(tickvals=bars.y, ticktext=labels, autorange="reversed", fixedrange=True)
    return figure.update_layout(margin_t=6, margin_r=40)
