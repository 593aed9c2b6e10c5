"""Rows as points: a pair of features, a map, or a matrix of pairs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import make_colorscale, sample_colorscale

from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import SPACES, View, cluster_titles
from gmcm_core.copula.mixture import Mixture
from gmcm_core.plots import captions, hovers, style, units

MAP_HEIGHT = 560

_AXIS = {"observed": "{}", "ranks": "Rank of {}", "latent": "Latent {}"}
_CROWDED_ROWS = 1000  # among more, the grey rows are faded so that the coloured ones show
_TICK_CHARACTERS, _CHARACTER_PIXELS = 13, 5  # of one line of a word on an axis
_LEGEND_LINE_PIXELS, _LEGEND_LINES = 21, 7  # more lines than these scroll
_RINGED_ROWS = 20  # so few selected rows are hard to spot without a ring
_LEGEND_NAMES, _LEGEND_CHARACTERS = 4, 24  # what fits on one line above a chart


@dataclass(frozen=True, eq=False)
class Colouring:
    """A class for each row. Class -1 is the rest, in grey."""

    values: np.ndarray
    names: Sequence[str]
    palette_indices: Sequence[int]  # the cluster whose colour and symbol each class borrows
    rest: str = "None"
    title: str = ""
    colours: Sequence[str] = ()  # for ordered classes, in place of the palette's

    @classmethod
    def by_cluster(cls, labels: np.ndarray, K: int, names: Sequence[str] = ()) -> "Colouring":
        return cls(labels, cluster_titles(K, names), range(K), title="Cluster")

    @classmethod
    def by_sureness(cls, shares: np.ndarray, title: str = "") -> "Colouring":
        """Three bands of a probability or a stability, (n,). The surest rows are grey."""
        bands = np.array([1, 0, -1])[np.digitize(shares, [0.7, 0.95])]
        return cls(bands, ["70–95%", "<70%"], [9, 4], "≥95%", title)

    @classmethod
    def by_classes(cls, codes: np.ndarray, names: Sequence[str], ordered: bool) -> "Colouring":
        if not ordered:
            return cls(codes, names, range(len(names)), "No value")
        places = np.linspace(0, 1, len(names)).tolist()
        colours = sample_colorscale(make_colorscale(list(style.SEQUENTIAL)), places)
        return cls(codes, names, [0] * len(names), "No value", colours=colours)

    @classmethod
    def by_call(cls, called: np.ndarray) -> "Colouring":
        return cls(np.where(called, 0, -1), ["Reproducible"], [0], "Not called")

    @property
    def is_crowded(self) -> bool:
        """Whether its legend is too long for one line above a small chart."""
        return len(self.names) > _LEGEND_NAMES or sum(map(len, self.names)) > _LEGEND_CHARACTERS

    def marks(self) -> list[tuple[str, str, str]]:
        """Each class's name, symbol as text, and colour, for a legend outside the figure."""
        colours = self.colours or list(map(style.colour, self.palette_indices))
        names = [f"{self.title} {name}" if name.isdigit() else name for name in self.names]
        marks = list(zip(names, map(style.glyph, self.palette_indices), colours, strict=True))
        if (self.values < 0).any():
            marks.append((self.rest, style.glyph(-1), style.GREY))
        return marks

    def classes(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
        """Which of the rows each trace draws, and its properties."""
        values = self.values[rows]
        for code in range(-1, len(self.names)):
            name, palette_index = (
                (self.rest, -1) if code < 0 else (self.names[code], self.palette_indices[code])
            )
            marker: dict[str, Any] = {
                "color": style.colour(palette_index),
                "symbol": style.symbol(palette_index),
            }
            if self.colours and code >= 0:
                marker["color"] = self.colours[code]
            if palette_index < 0 and len(rows) > _CROWDED_ROWS:
                marker["opacity"] = 0.3
            if (values == code).any():
                yield values == code, {"marker": marker, "name": style.wrapped(name, 22, 2)}


@dataclass(frozen=True, eq=False)
class Drawn:
    """The rows that a figure draws, and how."""

    rows: np.ndarray
    names: Sequence[str]
    colouring: Colouring
    selected: np.ndarray | None = None
    typed: Mapping[str, Mapping[str, list[int]]] = field(default_factory=dict)  # `Table.censored`
    notes: np.ndarray | None = None  # what a hover says of each row, in place of its coordinates
    total: int | None = None  # the rows that these were drawn from, if not the whole table
    legend: bool = True  # False if the page draws one for several figures

    def noting(self, view: View, features: Sequence[int] = ()) -> "Drawn":
        """With hovers that give each row's own cells of these features, and its gaps."""
        are_plain = all(view.scales[j].is_plain for j in features)
        if are_plain and not (view.is_spread or view.gaps.any()):
            return self
        return replace(self, notes=hovers.notes(view, self.rows, features, self.typed))

    @cached_property
    def _labels(self) -> np.ndarray:
        return np.array([style.literal(name) for name in self.names], dtype=object)

    @property
    def layout(self) -> dict[str, Any]:
        title = {"text": self.colouring.title, "side": "left"}
        return {"dragmode": "lasso", "showlegend": self.legend, "legend": {"title": title}}

    def traces(self, present: np.ndarray) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
        """For each class, the indices of its `present` rows, and its trace's properties."""
        places = np.flatnonzero(present)
        for inside, properties in self.colouring.classes(self.rows[places]):
            at = places[inside]
            properties |= {"customdata": self.rows[at].astype(np.int32), "text": self._labels[at]}
            if self.notes is not None:
                notes = map(style.literal, self.notes[at])
                properties["hovertext"] = [note.replace("\n", "<br>") for note in notes]
            if self.selected is not None:
                chosen = np.flatnonzero(np.isin(self.rows[at], self.selected))
                properties["selectedpoints"] = chosen.tolist()
            yield at, properties | {"unselected": {"marker": {"opacity": 0.12}}}


def scatter(xy: np.ndarray, drawn: Drawn, x: str, y: str, *, vector: bool = False) -> go.Figure:
    """Points (m, 2), one for each drawn row. Each carries its row number as `customdata`."""
    hover = "<b>%{text}</b>"
    hover += "<br>%{x:.4~g}, %{y:.4~g}" if drawn.notes is None else "%{hovertext}"
    hover += f"<extra>{drawn.colouring.title} %{{fullData.name}}</extra>"
    traces = [
        style.points(xy[at, 0], xy[at, 1], len(xy), vector, hovertemplate=hover, **properties)
        for at, properties in drawn.traces(np.isfinite(xy).all(axis=1))
    ]
    figure = style.finish(go.Figure(traces, drawn.layout), x, y)
    # Fixed margins, because Plotly draws every point again each time that it fits one.
    left, bottom = (52 + 17 * style.wrapped(title, 42).count("<br>") for title in (y, x))
    figure.update_layout(margin={"l": left + 12, "b": bottom, "autoexpand": False})
    names = drawn.colouring.names
    if drawn.legend and drawn.colouring.is_crowded:
        # Plotly gives every entry the width of the longest; this is for a narrow chart.
        abreast = max(1, _LEGEND_CHARACTERS // (max(map(len, names)) + 4))
        room = _LEGEND_LINE_PIXELS * (min(len(names) // abreast + 2, _LEGEND_LINES) + 1)
        below = {"y": 0, "yref": "container", "yanchor": "bottom", "maxheight": room}
        figure.update_layout(legend=below, legend_title_side="top")
        figure.update_layout(height=380 + room, margin_b=bottom + room + 5)
    return figure


def large_map(plane: Projection, drawn: Drawn) -> go.Figure:
    """A map with room for its legend above it, on as many lines as that takes."""
    xy = plane.xy[drawn.rows]
    # One panel does not repay the time that WebGL takes to start.
    figure = scatter(xy, drawn, *plane.titles, vector=True)
    if drawn.selected is not None and len(drawn.selected) <= _RINGED_ROWS:
        figure.add_trace(style.rings(plane.xy[drawn.selected], 18))
    if not drawn.colouring.is_crowded:
        return figure.update_layout(height=MAP_HEIGHT)
    above = {"y": 1, "yref": "paper", "yanchor": "bottom", "maxheight": 220}
    margin = {"t": 50, "b": 10, "l": 10, "autoexpand": True}
    figure.update_layout(legend=above, legend_title_side="left")
    if max(map(len, drawn.colouring.names), default=0) > _TICK_CHARACTERS:
        figure.update_layout(legend_title_text="")  # it would take a column's room
    return figure.update_layout(height=MAP_HEIGHT, margin=margin)


def pair_view(view: View, space: str, pair: tuple[int, int], drawn: Drawn) -> go.Figure:
    titles = [_AXIS[space].format(view.features[j]) for j in pair]
    places = _places(view, space, drawn.rows)
    figure = scatter(places[:, pair], drawn.noting(view, pair), *titles)
    if space == "observed":
        for update, j in zip((figure.update_xaxes, figure.update_yaxes), pair, strict=True):
            if view.scales[j].levels:
                update(_level_ticks(view.scales[j].levels))
            update(units.plotly_axis(view.scales[j], places[:, j]))
        _make_room(figure, *(view.scales[j].levels for j in pair))
    if space == "latent":
        figure.add_traces(ellipses(view.shapes, pair, range(view.shapes.n_components)))
    return style.titled(figure, SPACES[space])


def _places(view: View, space: str, rows: np.ndarray) -> np.ndarray:
    values = view.plotted[space][rows]
    if space != "observed":
        return values
    return np.column_stack(list(map(units.placed, view.scales, values.T)))


def _level_ticks(levels: Mapping[float, str]) -> dict[str, Any]:
    words = [style.wrapped(word, _TICK_CHARACTERS, 2) for word in levels.values()]
    ticks = {"tickvals": list(levels), "ticktext": words, "tickfont": {"size": 10}}
    return ticks | {"range": [min(levels) - 0.5, max(levels) + 0.5], "showgrid": False}


def _make_room(figure: go.Figure, across: Mapping[float, str], up: Mapping[float, str]) -> None:
    """Widen the fixed margins for words on the axes, and stand those below on end."""
    below, left = (
        _CHARACTER_PIXELS * (min(max(map(len, levels.values()), default=0), _TICK_CHARACTERS) - 3)
        for levels in (across, up)
    )
    if below > 0:
        figure.update_xaxes(tickangle=-90)
    if left > 0:
        figure.update_layout(legend_xref="container")
    margin = figure.layout.margin
    figure.update_layout(margin={"l": margin.l + max(left, 0), "b": margin.b + max(below, 0)})


def ellipses(
    mixture: Mixture, pair: tuple[int, int], palette_indices: Sequence[int]
) -> list[go.Scatter]:
    outlines = (
        style.ellipse(mean[list(pair)], covariance[np.ix_(pair, pair)])
        for mean, covariance in zip(mixture.means, mixture.covariances, strict=True)
    )
    return [
        go.Scatter(
            x=x, y=y, mode="lines", line_color=style.colour(k), hoverinfo="skip", showlegend=False
        )
        for k, (x, y) in zip(palette_indices, outlines, strict=False)
    ]


def matrix_view(view: View, space: str, features: Sequence[int], drawn: Drawn) -> go.Figure:
    values, drawn = _places(view, space, drawn.rows), drawn.noting(view, features)
    labels = [style.wrapped(view.features[j], 24) for j in features]
    figure = go.Figure(layout=drawn.layout)
    for at, properties in drawn.traces(np.isfinite(values).any(axis=1)):
        properties["marker"] |= {
            "size": 5 if len(values) <= style.FEW_POINTS else 3,
            "opacity": 0.8,
        }
        dimensions = [
            {"label": label, "values": values[at, j]}
            for label, j in zip(labels, features, strict=True)
        ]
        figure.add_splom(
            dimensions=dimensions,
            diagonal_visible=False,
            showupperhalf=False,
            hovertemplate="<b>%{text}</b>" + ("" if drawn.notes is None else "%{hovertext}"),
            **properties,
        )
    for n, j in enumerate(features if space == "observed" else (), 1):
        scale = view.scales[j]
        own = _level_ticks(scale.levels) if scale.levels else units.plotly_axis(scale, values[:, j])
        if own:
            figure.update_layout({f"{axis}axis{n}": own for axis in "xy"})
    return style.finish(figure, None, None, height=max(420, 150 * len(features)))


def pair_caption(view: View, pair: tuple[int, int], drawn: Drawn) -> str:
    """How the picture of a pair differs from the table: rows that are moved, absent or sampled."""
    absent = int(np.isnan(view.spaces["ranks"][:, pair][view.included]).any(axis=1).sum())
    sampled = captions.sampled(len(drawn.rows), drawn.total or len(view.labels))
    parts = captions.spread(view.is_spread), captions.undrawn(absent), sampled
    return " ".join(filter(None, parts))
