"""Figures of how fits went: traces, and the criteria for choosing the number of clusters."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmcm_core.analysis.verdicts import title
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.plots import style

VERDICT_MARKS = {
    "distinct": ("#009e73", "diamond"),
    "overlapping": ("#e69f00", "circle"),
    "none": (style.GREY, "circle"),
}
DASHES = ("solid", "dash", "dot")
_MARKED_POINTS, _MARKED_RUNS = 60, 3  # with more of either, markers would hide the lines


def traces(runs: dict[str, pd.DataFrame], by: str = "iteration") -> go.Figure:
    """Each run's log-likelihood against its "iteration" or its "seconds"."""
    figure = go.Figure(layout={"showlegend": len(runs) > 1})
    for i, (name, trace) in enumerate(runs.items()):
        marked = len(trace) < _MARKED_POINTS and len(runs) <= _MARKED_RUNS
        figure.add_scatter(
            x=trace[by],
            y=trace["log_likelihood"],
            name=style.literal(name),
            mode="lines+markers" if marked else "lines",
            line={"color": style.colour(i), "dash": DASHES[i % len(DASHES)]},
            marker={"symbol": style.symbol(i), "size": 5},
        )
    style.finish(figure, by.capitalize(), "Log-likelihood")
    if len(runs) > 1:
        figure.update_layout(legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"})
        figure.update_yaxes(
            range=value_range([t["log_likelihood"].to_numpy() for t in runs.values()])
        )
    return figure


def value_range(runs: list[np.ndarray]) -> tuple[float, float]:
    """An axis that shows every run's best and most starts, but not how far a bad one fell."""
    high = max(run.max() for run in runs)
    low = min(np.quantile([run[0] for run in runs], 0.25), *(run.max() for run in runs))
    margin = 0.08 * (high - low) or 1.0
    return float(low - margin), float(high + margin)


def counts(table: pd.DataFrame, criterion: str, shown: int) -> go.Figure:
    """The best solution for each K, marked by its verdict, with the one on show ringed."""
    x, y = table["n_components"], table[criterion]
    line = {"mode": "lines", "line": {"color": style.GREY, "width": 1.5}}
    figure = go.Figure(go.Scatter(x=x, y=y, showlegend=False, hoverinfo="skip", **line))
    for verdict, (colour, symbol) in VERDICT_MARKS.items():
        own = table["verdict"] == verdict
        figure.add_scatter(
            x=x[own],
            y=y[own],
            name=title(verdict),
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 12},
            hovertemplate="K = %{x}: %{y:,.1f}",
        )
    ring = {"symbol": "circle-open", "size": 26, "color": style.GREY, "line_width": 2}
    figure.add_scatter(
        x=[shown], y=y[x == shown], mode="markers", marker=ring, showlegend=False, hoverinfo="skip"
    )
    return _against_counts(figure, criterion)


def criteria(candidates: pd.DataFrame, criterion: str) -> go.Figure:
    """A criterion against K for each covariance family."""
    figure = go.Figure()
    for i, family in enumerate(FAMILIES):
        rows = candidates[candidates["covariance_type"] == family].sort_values("n_components")
        symbol = style.symbol(i)
        symbols = [f"{symbol}-open" if flawed else symbol for flawed in rows["degenerate"]]
        figure.add_scatter(
            x=rows["n_components"],
            y=rows[criterion],
            name=family,
            mode="lines+markers",
            line_color=style.colour(i),
            marker={"symbol": symbols, "size": 8},
        )
    return _against_counts(figure, criterion)


def _against_counts(figure: go.Figure, criterion: str) -> go.Figure:
    figure.update_xaxes(dtick=1)
    return style.finish(figure, "Number of clusters (K)", f"{criterion.upper()} (lower is better)")
