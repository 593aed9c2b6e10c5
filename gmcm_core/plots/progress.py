"""Figures of how fits went."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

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
            line={"color": style.run_colour(i), "dash": DASHES[i % len(DASHES)]},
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
