"""Runs side by side, and one run replayed."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gmcm_core.analysis.comparison import Comparison, Entry
from gmcm_core.analysis.views import positions
from gmcm_core.copula.density import posterior
from gmcm_core.copula.intervals import Ranks
from gmcm_core.estimators.gmcm import GMCM, labels_of
from gmcm_core.plots import style
from gmcm_core.plots.scatter import ellipses

_COLUMNS = 4
_FRAMES = 50


def group_name(entry: Entry, number: int) -> str:
    if isinstance(entry.model, GMCM) or number < 0:
        return style.cluster_name(number)
    return "Signal" if number == 1 else "Noise"


def small_multiples(
    comparison: Comparison, u: Ranks, pair: tuple[int, int], names: Sequence[str], start: bool
) -> go.Figure:
    """Every run on the same scaled ranks, with lines from its first centres to its last."""
    entries = comparison.entries
    columns = min(len(entries), _COLUMNS)
    rows = math.ceil(len(entries) / columns)
    titles = [f"{comparison.letter(i)}: {style.literal(e.name)}" for i, e in enumerate(entries)]
    figure = make_subplots(
        rows, columns, subplot_titles=titles, horizontal_spacing=0.03, vertical_spacing=0.2 / rows
    )
    traces, xy = [], positions(u)[:, pair]
    for place, entry in enumerate(entries):
        first, _, first_labels = entry.at(0, u)
        last = entry.model.mixture_
        labels = first_labels if start else entry.numbers[labels_of(posterior(u, last))]
        axes = {"xaxis": f"x{place + 1}", "yaxis": f"y{place + 1}"}
        dots = _dots(entry, xy, labels, size=4, opacity=0.7)
        traces += [trace.update(showlegend=place == 0, **axes) for trace in dots]
        ends = np.stack([mixture.marginal_cdf(mixture.means)[:, pair] for mixture in (first, last)])
        for k, palette_index in enumerate(_palette_indices(entry)):
            marker = {"color": ["white", style.colour(palette_index)], "size": [9, 14]}
            marker |= {"line": {"color": "#333", "width": 2}, "opacity": 1}
            traces.append(
                go.Scatter(
                    x=ends[:, k, 0],
                    y=ends[:, k, 1],
                    marker=marker,
                    line={"color": style.GREY, "width": 3},
                    hovertext=["Start", "End"],
                    hoverinfo="text",
                    showlegend=False,
                    **axes,
                )
            )
    figure.add_traces(traces).update_annotations(font_size=13)
    for update in (figure.update_xaxes, figure.update_yaxes):
        update(range=[0, 1], tickvals=[0, 0.5, 1], showticklabels=False, showgrid=False)
    x, y = (style.literal(f"Rank of {names[j]}") for j in pair)
    figure.update_xaxes(title_text=x, showticklabels=True, row=rows)
    figure.update_yaxes(title_text=y, showticklabels=True, col=1)
    style.finish(figure, None, None, height=120 + 240 * rows)
    return figure.update_layout(margin_t=64, legend={"yref": "container", "yanchor": "top"})


def replay(entry: Entry, u: Ranks, pair: tuple[int, int], names: Sequence[str]) -> go.Figure:
    """An animation of the scaled ranks and the latent rows, over the iterations of one run."""
    kept = list(entry.model.result_.path)
    iterations = [
        kept[i] for i in np.unique(np.linspace(0, len(kept) - 1, _FRAMES).round().astype(int))
    ]
    frames, extent, xy = [], [], positions(u)[:, pair]
    for iteration in iterations:
        mixture, latent, labels = entry.at(iteration, u)
        right = _dots(entry, latent[:, pair], labels) + ellipses(
            mixture, pair, _palette_indices(entry)
        )
        right = [trace.update(xaxis="x2", yaxis="y2", showlegend=False) for trace in right]
        frames.append(go.Frame(data=_dots(entry, xy, labels) + right, name=str(iteration)))
        extent += [np.nanmin(latent[:, pair], axis=0), np.nanmax(latent[:, pair], axis=0)]
    figure = make_subplots(1, 2, horizontal_spacing=0.1).add_traces(frames[0].data)
    figure.frames = frames
    low, high = np.min(extent, axis=0) - 0.5, np.max(extent, axis=0) + 0.5
    for axis, (update, j) in enumerate(
        zip((figure.update_xaxes, figure.update_yaxes), pair, strict=True)
    ):
        update(title_text=style.literal(f"Rank of {names[j]}"), range=[0, 1], col=1)
        update(title_text=style.literal(f"Latent {names[j]}"), range=[low[axis], high[axis]], col=2)

    def show(target: object, milliseconds: int) -> dict[str, object]:
        options = {"frame": {"duration": milliseconds}, "transition": {"duration": 0}}
        return {
            "method": "animate",
            "args": [target, options | {"mode": "immediate", "fromcurrent": True}],
        }

    buttons = [{"label": "Play", **show(None, 200)}, {"label": "Pause", **show([None], 0)}]
    steps = [{"label": frame.name, **show([frame.name], 0)} for frame in frames]
    menu = {"type": "buttons", "direction": "left", "showactive": False, "buttons": buttons}
    return style.finish(figure, None, None, height=500).update_layout(
        updatemenus=[menu | {"x": 0, "xanchor": "left", "y": -0.28}],
        sliders=[
            {
                "steps": steps,
                "x": 0.2,
                "len": 0.8,
                "y": -0.16,
                "currentvalue": {"prefix": "Iteration "},
            }
        ],
    )


def _palette_indices(entry: Entry) -> list[int]:
    return entry.numbers[:-1].tolist() if isinstance(entry.model, GMCM) else [-1, 0]


def _dots(entry: Entry, xy: np.ndarray, labels: np.ndarray, **marker: float) -> list[go.Scatter]:
    return [
        style.points(
            xy[labels == number, 0].astype(np.float32),
            xy[labels == number, 1].astype(np.float32),
            len(xy),
            name=group_name(entry, number),
            legendgroup=str(number),
            legendrank=number + 1,
            hoverinfo="skip",
            marker={
                "color": style.colour(palette_index),
                "symbol": style.symbol(palette_index),
                **marker,
            },
        )
        for number, palette_index in zip(
            entry.numbers.tolist(), _palette_indices(entry), strict=False
        )
    ]
