"""Figures that describe clusters."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gmcm_core.analysis.profiles import Profiles
from gmcm_core.plots import style

_MAX_WRITTEN_COLUMNS = 12  # of a heat map; narrower cells have no room for their numbers


def distributions(profiles: Profiles, features: Sequence[int]) -> go.Figure:
    """A box for each cluster and feature: the median, the middle half and the middle 90%."""
    # Four to a row, unless three fill the rows better.
    columns = 3 if len(features) in (5, 6, 9) else min(len(features), 4)
    rows = math.ceil(len(features) / columns)
    figure = make_subplots(rows, columns, horizontal_spacing=0.11, vertical_spacing=0.3 / rows)
    for place, j in enumerate(features):
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        for k in np.flatnonzero(profiles.sizes).tolist():
            parts = "lowerfence", "q1", "median", "q3", "upperfence"
            figure.add_box(
                x=[k + 1],
                name=style.cluster_name(k),
                marker_color=style.colour(k),
                showlegend=False,
                **{part: [q] for part, q in zip(parts, profiles.quantiles[k, j], strict=True)},
                **cell,
            )
        figure.update_yaxes(title_text=style.wrapped(profiles.features[j], 30), **cell)
    figure.update_xaxes(type="category")
    return style.finish(figure, "Cluster", None, height=40 + 250 * rows)


def contrasts(profiles: Profiles, features: Sequence[int]) -> go.Figure:
    clusters = [str(k + 1) for k in range(len(profiles.sizes))]
    names = [profiles.features[j] for j in features]
    return heat_map(profiles.contrasts[:, features].T, clusters, names, "Cluster", "Feature")


def correlations(profiles: Profiles, cluster: int, features: Sequence[int]) -> go.Figure:
    names = [profiles.features[j] for j in features]
    matrix = profiles.correlations[cluster][np.ix_(features, features)]
    return heat_map(matrix, names, names, "Feature", "Feature")


def heat_map(
    values: np.ndarray, columns: Sequence[str], rows: Sequence[str], x: str, y: str
) -> go.Figure:
    """Values from -1 to 1, written in their cells while they fit."""
    across, down = ([style.wrapped(name, 22) for name in names] for names in (columns, rows))
    lines = 1 + max(label.count("<br>") for label in down)
    cells = go.Heatmap(
        z=values,
        zmin=-1,
        zmax=1,
        colorscale=style.DIVERGING,
        textfont={"color": "#111"},
        colorbar={"thickness": 10},
        texttemplate="%{z:.2f}" if len(columns) <= _MAX_WRITTEN_COLUMNS else None,
        text=[[f"{row}<br>{column}" for column in across] for row in down],
        hovertemplate="%{text}<br>%{z:.2f}<extra></extra>",
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(cells)
    figure.update_xaxes(tickvals=list(range(len(across))), ticktext=across, showgrid=False)
    figure.update_yaxes(tickvals=list(range(len(down))), ticktext=down, showgrid=False)
    figure.update_yaxes(autorange="reversed")
    return style.finish(figure, x, y, height=max(340, 170 + (12 + 15 * lines) * len(rows)))
