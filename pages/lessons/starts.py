"""The start matters: two clusters fitted to three groups have several optima."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from scipy.special import ndtr

from gmcm_core.analysis.agreement import cross_counts, matching
from gmcm_core.fitting.starts.kmeans import nearest
from gmcm_core.plots import style
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import THREE_CLUSTERS, fit, three_clusters
from pages.lessons.parts.frame import Illustration, Lesson

Centres = tuple[tuple[float, float], tuple[float, float]]

_SAME_OPTIMUM = 0.5  # objectives this close count as one optimum
_SURVEY_STARTS = 8
_DEFAULTS = {1: (0.5, 0.2), 2: (0.5, 0.8)}
_STEP = 0.05
_CUT = 1 / 3  # of a group's rows: more than its overlap with the others puts in another cluster


class Ascent(NamedTuple):
    centres: np.ndarray  # (2, 2), on the scaled ranks
    before: np.ndarray  # labels
    after: np.ndarray
    objectives: np.ndarray  # by iteration


@lru_cache(maxsize=32)
def compute(centres: Centres) -> Ascent | None:
    """Give each row to its nearest centre, and fit from there. None if one centre gets no rows."""
    u, _ = three_clusters()
    before = nearest(u, np.array(centres))
    if len(np.unique(before)) < 2:
        return None
    model = fit(u, 2, init=before)
    after = matching(model.labels_, before, 2)[model.labels_]
    return Ascent(np.array(centres), before, after, model.trace_["objective"].to_numpy())


@cache
def optima() -> tuple[float, ...]:
    """The distinct objectives, highest first, reached by cutting the rows at many angles."""
    angles = np.linspace(0, np.pi, _SURVEY_STARTS, endpoint=False)
    offsets = 0.25 * np.column_stack([np.cos(angles), np.sin(angles)])
    ascents = (compute((tuple(0.5 + offset), tuple(0.5 - offset))) for offset in offsets)
    objectives = np.sort([ascent.objectives[-1] for ascent in ascents if ascent])[::-1]
    return tuple(objectives[np.diff(objectives, prepend=np.inf) < -_SAME_OPTIMUM].tolist())


def shortfall(ascent: Ascent) -> float:
    """How far below the highest known optimum the ascent ends, or 0 if it reaches that one."""
    gap = optima()[0] - float(ascent.objectives[-1])
    return gap if gap > _SAME_OPTIMUM else 0.0


def cuts_a_group(ascent: Ascent) -> bool:
    counts = cross_counts(three_clusters()[1], ascent.after)
    return bool((counts.min(axis=1) > _CUT * counts.sum(axis=1)).any())


def turned(centres: np.ndarray, degrees: int) -> np.ndarray:
    """The centres, turned anticlockwise about the middle of the square."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return (0.5 + (centres - 0.5) @ [[cos, sin], [-sin, cos]]).round(6)


def _true_groups() -> list[go.Scatter]:
    """The outlines of the three groups, carried to the ranks."""
    weights, means, covariances = THREE_CLUSTERS.components
    spreads = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    outlines = (np.column_stack(xy) for xy in map(style.ellipse, means, covariances))
    ranks = (weights @ ndtr((outline[:, None] - means) / spreads) for outline in outlines)
    return [drawing.line(u[:, 0], u[:, 1], -1, "True groups").update(line_width=2) for u in ranks]


def figure(ascent: Ascent) -> go.Figure:
    u, _ = three_clusters()
    marks = drawing.stars(*ascent.centres.T).update(
        mode="markers+text", text=["1", "2"], textfont={"color": "black", "size": 14}
    )
    marks.update(marker={"symbol": "circle", "size": 24}, cliponaxis=False)
    last = len(ascent.objectives) - 1
    known = [
        drawing.line([0, last], [optimum, optimum], -1, "Known optima", "dot")
        for optimum in optima()
    ]
    trace = drawing.line(np.arange(last + 1), ascent.objectives, 9, "Your climb")
    end = [*drawing.clusters(u, ascent.after, 2), *_true_groups()]
    picture = drawing.side_by_side(
        drawing.Panel("Your start", drawing.RANKS, [*drawing.clusters(u, ascent.before, 2), marks]),
        drawing.Panel("Where it ends", drawing.RANKS, end),
        drawing.Panel("The climb", ("Iteration", "Log-likelihood plus prior"), [*known, trace]),
    )
    # A click selects a row, and Plotly would fade all the others.
    return picture.update_traces(unselected_marker_opacity=0.8)


def illustrate(controls: Controls) -> Illustration:
    turn = controls.slider("Turn the start, in degrees", "turn", (0, 90, 15), 0)
    span = (0.0, 1.0, _STEP)
    placed = [
        (
            controls.slider(f"Centre {k}, across", f"x{k}", span, x),
            controls.slider(f"Centre {k}, up", f"y{k}", span, y),
        )
        for k, (x, y) in _DEFAULTS.items()
    ]
    centres = turned(np.array(placed), turn)

    def move_nearest(x: float, y: float) -> None:
        moved = centres.clip(0, 1)
        moved[np.linalg.norm(centres - (x, y), axis=1).argmin()] = x, y
        places = ((moved / _STEP).round() * _STEP).round(2).ravel().tolist()
        st.session_state.update(zip(("x1", "y1", "x2", "y2"), places, strict=True), turn=0)

    ascent = compute((tuple(centres[0]), tuple(centres[1])))
    if ascent is None:
        return Illustration(None, "One centre is nearest to every row. Move the centres apart.")
    gap = shortfall(ascent)
    verdict = f"**{gap:.1f} below** the best one known" if gap else "**the best one known**"
    outcome = "cuts through a group" if cuts_a_group(ascent) else "keeps the groups nearly whole"
    finding = f"This fit {outcome}. Its optimum, at **{ascent.objectives[-1]:.1f}**, is {verdict}."
    return Illustration(figure(ascent), finding, move_nearest)


LESSON = Lesson(
    title="The start matters",
    idea="A fit climbs the hill that it starts on, and there are several hills. Here two clusters "
    "must cover three groups. A good start merges two of them, and a poor one cuts through them "
    "and stays there. Turn the start, or **click a point** to move the nearest centre there.",
    illustrate=illustrate,
    try_this="Turn the start until the climb reaches the top line. Does the answer change "
    "gradually, or flip? On your own table, the Compare page runs many starts for you.",
    maths=r"""
Each row goes to its nearest centre on the scaled ranks. The groups' shares, and the means and
covariances of their normal scores $\Phi^{-1}(u)$, make the starting mixture.

The exact method then climbs until $\nabla_\theta (\ell + \log \text{prior}) = 0$. The objective
is not concave, so that holds at several points. The dotted lines are those reached from eight
starts that cut the square at different angles, and there may be more.

By default a fit tries several kinds of start and finishes the most promising. The highest
optimum is not always the most useful clustering, so look at the others too.
""",
)
