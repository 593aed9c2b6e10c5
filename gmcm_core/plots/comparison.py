"""Clusterings side by side, as small maps of the same rows."""

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.projection import Projection
from gmcm_core.plots import style
from gmcm_core.plots.scatter import Drawn, scatter

_TITLE_CHARACTERS = 32  # of each of an axis's two lines
_FEW_MARKED = 100


def small_map(plane: Projection, drawn: Drawn, marked: np.ndarray) -> go.Figure:
    """A small map of the drawn rows, in which the `marked` ones are large and the others pale.

    `plane.xy` and the mask `marked` each have an entry for every drawn row.
    """
    figure = scatter(plane.xy, drawn, *plane.titles).update_traces(marker_size=5)
    for trace in figure.data if marked.any() else ():
        own = np.isin(trace.customdata, drawn.rows[marked])
        large = {"size": np.where(own, 8 if marked.sum() < _FEW_MARKED else 6, 4), "line_width": 0}
        trace.marker.update(large, opacity=np.where(own, 1, 0.35))
    for update, title, extent in zip(
        (figure.update_xaxes, figure.update_yaxes), plane.titles, plane.extent, strict=True
    ):
        text = style.wrapped(title, _TITLE_CHARACTERS, 2)
        update(title={"text": text, "standoff": 4, "font": {"size": 11}}, range=extent)
        update(showticklabels=False, showgrid=False)
    margin = {"l": 34, "r": 0, "t": 4, "b": 34}
    return figure.update_layout(height=230, margin=margin, showlegend=False)
