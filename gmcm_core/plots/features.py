"""Figures that help to choose features."""

import pandas as pd
import plotly.graph_objects as go

from gmcm_core.plots import style

_TITLE_CHARACTERS = 24  # on one line of a small plot's axis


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
