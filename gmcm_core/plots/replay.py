"""Runs replayed: all of a race on one map under their traces, or one in the latent space."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gmcm_core.analysis.comparison import Comparison, Entry
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import positions
from gmcm_core.copula.intervals import Ranks
from gmcm_core.plots import style
from gmcm_core.plots.progress import DASHES, value_range
from gmcm_core.plots.scatter import ellipses

_FRAMES = 50
# The fewest and most frames of a race, and the budget for frames times runs that decides between.
_RACE_FRAMES, _RACE_PICTURES = (8, 30), 300
_PANEL_PIXELS, _TRACES_PIXELS, _TITLE_PIXELS = 150, 250, 22
_FOOT_PIXELS = 18  # of a map, kept clear for its log-likelihood

Spec = dict[str, Any]


def race(comparison: Comparison, u: Ranks, plane: Projection) -> go.Figure:
    """A map for each run, whose rows `u` change cluster as a marker moves along its trace."""
    entries = comparison.entries
    frames = [_frame(entries, u, iteration) for iteration in _shared_iterations(entries)]
    x, y = plane.xy.astype(np.float32).T
    colours = [style.run_colour(entry.place) for entry in entries]
    titles = [f"{comparison.letter(i)}: {entry.name}" for i, entry in enumerate(entries)]
    layout = _panels(titles, colours, plane)
    low, high = layout["yaxis2"]["range"]
    middle, bottom = np.mean(plane.extent[0]), low + 0.025 * (high - low)  # just inside the frame
    dots = {"x": x, "y": y, "mode": "markers"}
    foot = {"x": [middle], "y": [bottom], "mode": "text", "textposition": "top center"}
    places = [{"xaxis": f"x{i + 2}", "yaxis": f"y{i + 2}"} for i in range(len(entries))]
    still = [kind | place | {"hoverinfo": "skip"} for kind in (dots, foot) for place in places]
    still.append({"mode": "markers", "hoverinfo": "skip", "marker": {"size": 9, "color": colours}})
    traces = [fixed | first for fixed, first in zip(still, frames[0]["data"], strict=True)]
    traces += map(_trace, entries)
    figure = go.Figure(traces, layout, frames)
    figure.update_traces(
        {"marker": _palette()}, lambda trace: trace.mode == "markers" and trace.xaxis
    )
    likelihoods = [entry.model.trace_["log_likelihood"].to_numpy() for entry in entries]
    last = max(len(trace) for trace in likelihoods)
    figure.update_layout(
        xaxis={
            "title": {"text": "Iteration", "standoff": 12},
            "range": [-0.04 * last, 1.04 * last],
        },
        yaxis={"title": {"text": "Log-likelihood"}, "range": value_range(likelihoods)},
    )
    return _playable(figure.update_layout(showlegend=False), 300, redraw=False)


def _shared_iterations(entries: Sequence[Entry]) -> list[int]:
    """The iterations to show as frames, spaced geometrically, since runs change most at first."""
    last = max(max(entry.model.result_.path) for entry in entries)
    count = int(np.clip(_RACE_PICTURES // len(entries), *_RACE_FRAMES))
    return np.unique(np.geomspace(1, last + 1, count).round().astype(int) - 1).tolist()


def _frame(entries: Sequence[Entry], u: Ranks, iteration: int) -> Spec:
    """What changes: each map's colours, the figure at its foot, and the traces' markers."""
    reached = [entry.reached(iteration) for entry in entries]
    heights = list(map(Entry.log_likelihood_at, entries, reached))
    data: list[Spec] = [
        {"marker": _marks(entry, entry.labels_at(own, u))}
        for entry, own in zip(entries, reached, strict=True)
    ]
    data += [{"text": [f"{height:z,.1f}"]} for height in heights]
    data.append({"x": reached, "y": heights})
    return {"name": str(iteration), "data": data, "traces": list(range(len(data)))}


def _marks(entry: Entry, labels: np.ndarray) -> Spec:
    """Colours go as numbers on `_palette`, since Plotly checks named ones one at a time."""
    indices = labels if entry.is_clustering else np.maximum(labels, 0) - 1
    return {"color": np.where(indices < 0, 0, 1 + indices % len(style.PALETTE)).astype(np.int8)}


def _palette() -> Spec:
    colours = [style.GREY, *style.PALETTE]
    scale = [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)]
    return {"colorscale": scale, "cmin": 0, "cmax": len(colours) - 1, "size": 3.5}


def _trace(entry: Entry) -> Spec:
    trace, place = entry.model.trace_, entry.place
    line = {"color": style.run_colour(place), "width": 2, "dash": DASHES[place % len(DASHES)]}
    named = {"name": style.literal(entry.name), "mode": "lines", "line": line, "zorder": -1}
    return {"x": trace["iteration"], "y": trace["log_likelihood"], **named}


def _panels(titles: Sequence[str], colours: Sequence[str], plane: Projection) -> Spec:
    """The first axes are the traces', above the maps."""
    columns = 2 if len(titles) in (2, 4) else 3 if len(titles) <= 18 else 4
    panel, above = _PANEL_PIXELS * 3 // columns, _TRACES_PIXELS
    height, width = math.ceil(len(titles) / columns) * panel + above, 1 / columns
    layout: Spec = {
        "height": height + 100,
        "xaxis": {"zeroline": False},
        "yaxis": {"domain": [1 - (above - 52) / height, 1], "zeroline": False},
        "annotations": [],
        "shapes": [],
    }
    paper = {"xref": "paper", "yref": "paper"}
    border = paper | {"type": "rect"}
    bare = {"showticklabels": False, "showgrid": False, "zeroline": False}
    low, high = plane.extent[1]
    low -= (high - low) * _FOOT_PIXELS / (panel - _TITLE_PIXELS - _FOOT_PIXELS)
    for place, (title, colour) in enumerate(zip(titles, colours, strict=True)):
        n, left = place + 2, place % columns * width
        top = 1 - (above + place // columns * panel + _TITLE_PIXELS) / height
        across = [left, left + 0.94 * width]
        up = [max(0, top - (panel - _TITLE_PIXELS) / height), top]
        layout[f"xaxis{n}"] = bare | {"domain": across, "anchor": f"y{n}", "range": plane.extent[0]}
        layout[f"yaxis{n}"] = bare | {"domain": up, "anchor": f"x{n}", "range": [low, high]}
        layout["shapes"].append(
            border
            | {
                "line": {"color": colour, "width": 2},
                "x0": left,
                "x1": across[1],
                "y0": up[0],
                "y1": top,
            }
        )
        layout["annotations"].append(
            {"text": style.wrapped(title, 57 // columns, 1), "x": left, "y": top, **paper}
            | {"xanchor": "left", "yanchor": "bottom", "showarrow": False, "font": {"size": 11}}
        )
    return layout


def one_run(
    entry: Entry, u: Ranks, pair: tuple[int, int], names: Sequence[str], narrow: bool = False
) -> go.Figure:
    """An animation of the scaled ranks and the latent rows, over the iterations of one run."""
    kept = list(entry.model.result_.path)
    iterations = [
        kept[i] for i in np.unique(np.linspace(0, len(kept) - 1, _FRAMES).round().astype(int))
    ]
    frames, extent, xy = [], [], positions(u)[:, pair]
    for iteration in iterations:
        mixture, latent, labels = entry.at(iteration, u)
        right = _dots(entry, latent[:, pair], labels)
        right += ellipses(mixture, pair, _palette_indices(entry))
        right = [trace.update(xaxis="x2", yaxis="y2") for trace in right]
        frames.append(go.Frame(data=_dots(entry, xy, labels) + right, name=str(iteration)))
        extent += [np.nanmin(latent[:, pair], axis=0), np.nanmax(latent[:, pair], axis=0)]
    shape = (2, 1) if narrow else (1, 2)
    figure = make_subplots(*shape, horizontal_spacing=0.1, vertical_spacing=0.15)
    figure.add_traces(frames[0].data).frames = frames
    low, high = np.min(extent, axis=0) - 0.5, np.max(extent, axis=0) + 0.5
    style.finish(figure, None, None, height=760 if narrow else 500).update_layout(showlegend=False)
    for i, (axis, j) in enumerate(zip(("xaxis", "yaxis"), pair, strict=True)):
        rank, latent_title = (style.wrapped(f"{s} {names[j]}", 42) for s in ("Rank of", "Latent"))
        figure.layout[axis].update(title_text=rank, range=[0, 1])
        figure.layout[f"{axis}2"].update(title_text=latent_title, range=[low[i], high[i]])
    return _playable(figure, 200, redraw=True)


def _playable(figure: go.Figure, milliseconds: int, redraw: bool) -> go.Figure:
    """Play, Pause and a slider, above the panels, where they stay in view however many follow."""

    def show(target: object, duration: int = 0) -> Spec:
        options = {"frame": {"duration": duration, "redraw": redraw}, "transition": {"duration": 0}}
        return {
            "method": "animate",
            "args": [target, options | {"mode": "immediate", "fromcurrent": True}],
        }

    buttons = [{"label": "Play", **show(None, milliseconds)}, {"label": "Pause", **show([None])}]
    above = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom"}
    menu = above | {"type": "buttons", "direction": "left", "showactive": False, "pad": {"b": 24}}
    slider = above | {"pad": {"l": 135, "b": 8}, "currentvalue": {"prefix": "Iteration "}}
    steps = [{"label": frame.name, **show([frame.name])} for frame in figure.frames]
    return figure.update_layout(
        updatemenus=[menu | {"buttons": buttons}],
        sliders=[slider | {"steps": steps}],
        margin={"l": 10, "r": 10, "t": 90, "b": 10},
    )


def _palette_indices(entry: Entry) -> list[int]:
    return entry.numbers[:-1].tolist() if entry.is_clustering else [-1, 0]


def _dots(entry: Entry, xy: np.ndarray, labels: np.ndarray) -> list[go.Scatter]:
    return [
        style.points(
            xy[labels == number, 0].astype(np.float32),
            xy[labels == number, 1].astype(np.float32),
            len(xy),
            hoverinfo="skip",
            marker={"color": style.colour(palette_index), "symbol": style.symbol(palette_index)},
        )
        for number, palette_index in zip(
            entry.numbers.tolist(), _palette_indices(entry), strict=False
        )
    ]
