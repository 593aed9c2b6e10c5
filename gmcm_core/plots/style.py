"""The colours, symbols and layout that every figure shares, and safe labels for users' text."""

import html
import re
from typing import Any

import numpy as np
import plotly.graph_objects as go

# Okabe and Ito's colour-blind-safe set, then Paul Tol's; all show on white and on near-black.
PALETTE = (
    "#1f83c4", "#e69f00", "#009e73", "#cc79a7", "#d55e00",
    "#56b4e9", "#999933", "#aa4499", "#44aa99", "#8877dd",
)  # fmt: skip
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down")
_GLYPHS = "●■◆▲✚✕▼"  # the symbols, as text
GREY = "#8b949e"
RING = "#e0245e"  # a colour that no cluster has
# For the runs of a race, which stand beside the clusters and must not look like them.
RUNS = RING, "#8a5cf5", "#9c6b3c", "#6b8094", "#c93ddb", "#8fa31e", "#ff8f87", "#17b8c9"
# Brown for low and purple for high, which stand beside the clusters' colours and must differ.
DIVERGING = ((0, "#a6702e"), (0.5, "#e8e6e3"), (1, "#8666c4"))
SEQUENTIAL = ("#5b4bb7", "#1f83c4", "#1fa187", "#86c440", "#e6b800")  # after viridis, less its ends

WEBGL_FROM = 1000  # points; below it, SVG is as quick, and downloads as true vectors
FEW_POINTS, MANY_POINTS = 500, 5000  # markers shrink beyond each, so that they overlap less
# After a space or a joining sign, and inside camelCase.
_BETWEEN_WORDS = re.compile(r"(?<=[\s_/-])(?=\S)|(?<=\D\.)(?=\w)|(?<=[a-z]{2})(?=[A-Z])")
_OVERHANG = 1.5  # times the width: how long a line of one unbreakable word may be
_ELLIPSE_SHARE = 0.9  # as the captions say


def colour(cluster: int) -> str:
    """The colour of a cluster, counted from 0. Rows in no cluster (-1) are grey."""
    return GREY if cluster < 0 else PALETTE[cluster % len(PALETTE)]


def run_colour(run: int) -> str:
    return RUNS[run % len(RUNS)]


def symbol(cluster: int) -> str:
    """A second cue beside colour. The two repeat together only after 70 clusters."""
    return "circle-open" if cluster < 0 else SYMBOLS[cluster % len(SYMBOLS)]


def glyph(cluster: int) -> str:
    return "○" if cluster < 0 else _GLYPHS[cluster % len(_GLYPHS)]


def cluster_name(cluster: int) -> str:
    return "No cluster" if cluster < 0 else f"Cluster {cluster + 1}"


def literal(text: object) -> str:
    """Users' text for a title, legend or hover, where Plotly would read HTML and templates."""
    return html.escape(str(text), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def wrapped(text: str, width: int, lines: int = 3) -> str:
    """Users' text as `literal` gives it, on a few lines that break only between words.

    What does not fit is cut short.
    """
    parts = [""]
    for word in _BETWEEN_WORDS.split(text):
        if parts[-1] and len((parts[-1] + word).rstrip()) > width and len(parts) < lines:
            parts.append("")
        parts[-1] += word
    # A line of one long word may overhang a little, which is better than losing its end.
    room = [width * (1 if _BETWEEN_WORDS.search(part.strip()) else _OVERHANG) for part in parts]
    return "<br>".join(
        literal(part if len(part.rstrip()) <= most else f"{part[: width - 1].rstrip()}…")
        for part, most in zip(parts, room, strict=True)
    )


def points(
    x: np.ndarray, y: np.ndarray, total: int, vector: bool = False, **properties: Any
) -> go.Scatter:
    """A trace of markers, in a figure that draws `total` points in all."""
    size = 7 if total <= FEW_POINTS else 5 if total <= MANY_POINTS else 3
    marker = {"size": size, "opacity": 0.8}
    marker |= properties.pop("marker", {})
    kind = go.Scattergl if total > WEBGL_FROM and not vector else go.Scatter
    return kind(x=x, y=y, mode="markers", marker=marker, **properties)


def rings(xy: np.ndarray, size: int, width: float = 1.5) -> go.Scatter:
    """Circles around some points (m, 2)."""
    marker = {"symbol": "circle-open", "size": size, "color": RING, "line": {"width": width}}
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    return go.Scatter(x=xy[:, 0], y=xy[:, 1], mode="markers", marker=marker, name="rings", **quiet)


def ellipse(mean: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outline that holds 90% of a Gaussian in two dimensions."""
    angles = np.linspace(0, 2 * np.pi, 49)
    variances, axes = np.linalg.eigh(covariance)
    radii = np.sqrt(-2 * np.log(1 - _ELLIPSE_SHARE) * np.maximum(variances, 0))
    x, y = mean[:, None] + (axes * radii) @ np.stack([np.cos(angles), np.sin(angles)])
    return x, y


def finish(figure: go.Figure, x: str | None, y: str | None, height: int = 380) -> go.Figure:
    """Title the axes, which may name users' columns, and apply the common layout."""
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 36, "b": 10},
        legend={
            "orientation": "h",
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
            "itemsizing": "constant",
        },
    )
    for update, title in ((figure.update_xaxes, x), (figure.update_yaxes, y)):
        update(automargin=True, zeroline=False, title={"standoff": 16, "font": {"size": 13}})
        if title:
            update(title_text=wrapped(title, 42))
    return figure


def titled(figure: go.Figure, title: str) -> go.Figure:
    """Name one of several figures in a row."""
    place = {"x": 0, "y": 0.98, "yanchor": "top", "font": {"size": 15}}
    return figure.update_layout(title={"text": title, **place}, margin_t=58)
