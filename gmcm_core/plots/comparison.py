"""Clusterings side by side, as small maps of the same rows."""

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.projection import Projection
from gmcm_core.plots import style
from gmcm_core.plots.scatter import Drawn, scatter

_TITLE_CHARACTERS = 38  # of an axis, on one line


def small_map(plane: Projection, drawn: Drawn, ringed: np.ndarray) -> go.Figure:
    """The plane has a place for each drawn row, and `ringed` says whether to ring it."""
    figure = scatter(plane.xy, drawn, *plane.titles).update_traces(marker_size=5)
    if ringed.any():
        figure.add_trace(style.rings(plane.xy[ringed], 9, 1).update(zorder=-1))  # under the colours
    for update, title, extent in zip(
        (figure.update_xaxes, figure.update_yaxes), plane.titles, plane.extent, strict=True
    ):
        text = style.wrapped(title, _TITLE_CHARACTERS, 1)
        update(title={"text": text, "standoff": 4, "font": {"size": 11}}, range=extent)
        update(showticklabels=False, showgrid=False)
    margin = {"l": 22, "r": 0, "t": 4, "b": 22}
    return figure.update_layout(height=270, margin=margin, showlegend=False)
