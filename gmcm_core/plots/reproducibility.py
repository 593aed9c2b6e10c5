"""Figures of a reproducibility analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmcm_core.analysis.views import SPACES
from gmcm_core.copula.density import latent_values
from gmcm_core.idr.direction import looks_like_p_values
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.plots import style
from gmcm_core.plots.scatter import Colouring, Drawn, ellipses, scatter

_LONG_TAIL = 10  # the largest score over the median, from which a linear axis hides most rows


def calls_colouring(model: Reproducibility, threshold: float, rate: str) -> Colouring:
    """The called rows, and those that would be called but for their signs."""
    colouring = Colouring.by_call(model.reproducible(threshold, rate))
    if not (contradicted := model.contradicted(threshold, rate)).any():
        return colouring
    values = np.where(contradicted, 1, colouring.values)
    names = ["Reproducible", "Strong, but opposite"]
    return replace(colouring, values=values, names=names, palette_indices=[0, 1])


def effects_view(effects: pd.DataFrame, drawn: Drawn) -> go.Figure:
    """Two columns of signed effects. Rows at the top left or the bottom right disagree."""
    values = effects.to_numpy(dtype=float, na_value=np.nan)
    figure = scatter(values[drawn.rows], drawn, *effects.columns)
    axis = {"zeroline": True, "zerolinecolor": style.GREY, "zerolinewidth": 1}
    return style.titled(figure.update_xaxes(axis).update_yaxes(axis), "Directions")


def scores_view(scores: pd.DataFrame, evidence: str, drawn: Drawn) -> go.Figure:
    """Two columns of scores on their own scale, or as -log10 if they are p-values."""
    values, titles = scores.to_numpy(dtype=float, na_value=np.nan), list(scores.columns)
    p_values = evidence == "low" and all(looks_like_p_values(c) for _, c in scores.items())
    if p_values:  # a p-value of 0 is drawn with the smallest of the others
        values = -np.log10(np.maximum(values, values[values > 0].min()))
        titles = [f"−log10 {name}" for name in titles]
    figure = scatter(values[drawn.rows], drawn, *titles)
    if (
        not p_values
        and np.nanmin(values) > 0
        and np.nanmax(values) > _LONG_TAIL * np.nanmedian(values)
    ):
        axis = {"type": "log", "dtick": 1, "exponentformat": "power"}
        figure.update_xaxes(axis).update_yaxes(axis)
    return style.titled(figure, "Scores")


def calls_view(
    model: Reproducibility, space: str, pair: tuple[int, int], drawn: Drawn
) -> go.Figure:
    """Two experiments against each other, as scaled "ranks" or as "latent" values."""
    values, prefix = model.ranks_[drawn.rows], "Rank in"
    if space == "latent":
        values, prefix = latent_values(values, model.mixture_), "Latent"
    titles = [f"{prefix} {model.feature_names_in_[j]}" for j in pair]
    figure = scatter(values[:, pair], drawn, *titles)
    if space == "latent" and model.verdict_ == "signal":
        figure.add_traces(ellipses(model.mixture_, pair, [-1, 0]))
    return style.titled(figure, SPACES[space])


def calls_curve(model: Reproducibility, threshold: float, rate: str) -> go.Figure:
    """How many rows each threshold calls."""
    rates = np.sort(model.adjusted_idr_ if rate == "adjusted" else model.local_idr_)
    thresholds = np.linspace(0, 0.5, 251)
    curve = go.Scatter(x=thresholds, y=np.searchsorted(rates, thresholds), mode="lines")
    here = go.Scatter(x=[threshold], y=[np.searchsorted(rates, threshold)], mode="markers")
    figure = go.Figure([curve, here], {"showlegend": False})
    figure.update_traces(
        line_color=style.colour(0),
        marker={"color": style.colour(0), "size": 12},
        hovertemplate="%{y:,} rows below %{x:.3f}<extra></extra>",
    )
    style.finish(figure, f"Threshold on {rate} IDR", "Rows called")
    return style.titled(figure, "Calls by threshold")
