"""The start matters: even with the right number of clusters there are several optima."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis.agreement import matching
from gmcm_core.judging.partitions import cross_counts
from gmcm_core.search.starts.kmeans import nearest
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import THREE_CLUSTERS, fit, three_clusters
from pages.lessons.parts.frame import Illustration, Lesson

Centres = tuple[tuple[float, float], ...]

CENTRES = (0.5, 0.15), (0.5, 0.5), (0.5, 0.85)
TURNS = range(0, 180, 15)  # degrees

_SAME_OPTIMUM = 0.5  # objectives this close count as one optimum
_K = len(CENTRES)
_STEP = 0.05
_CUT = 1 / 3  # of a group's rows: more than its overlap with the others puts in another cluster


class Ascent(NamedTuple):
    centres: np.ndarray  # (K, 2), on the scaled ranks
    before: np.ndarray  # labels
    after: np.ndarray
    objectives: np.ndarray  # by iteration


@lru_cache(maxsize=32)
def compute(centres: Centres) -> Ascent | None:
    """Give each row to its nearest centre, and fit from there. None if one centre gets no rows."""
    u, _ = three_clusters()
    before = nearest(u, np.array(centres))
    if len(np.unique(before)) < _K:
        return None
    model = fit(u, _K, init=before)
    after = matching(model.labels_, before, _K)[model.labels_]
    return Ascent(np.array(centres), before, after, model.trace_["objective"].to_numpy())


@cache
def optima() -> tuple[float, ...]:
    """The distinct objectives, highest first, reached by turning the opening start."""
    ascents = (compute(turned(CENTRES, turn)) for turn in TURNS)
    objectives = np.sort([ascent.objectives[-1] for ascent in ascents if ascent])[::-1]
    return tuple(objectives[np.diff(objectives, prepend=np.inf) < -_SAME_OPTIMUM].tolist())


def shortfall(ascent: Ascent) -> float:
    """How far below the highest known optimum the ascent ends, or 0 if it reaches that one."""
    gap = optima()[0] - float(ascent.objectives[-1])
    return gap if gap > _SAME_OPTIMUM else 0.0


def cuts_a_group(ascent: Ascent) -> bool:
    counts = cross_counts(three_clusters()[1], ascent.after)
    return bool((counts.max(axis=1) < (1 - _CUT) * counts.sum(axis=1)).any())


def turned(centres: Centres, degrees: int) -> Centres:
    """The centres, turned anticlockwise about the middle of the square."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    moved = 0.5 + (np.array(centres) - 0.5) @ [[cos, sin], [-sin, cos]]
    return tuple((x, y) for x, y in moved.round(6).tolist())


def _true_groups() -> list[go.Scatter]:
    """The outlines of the three groups, carried to the ranks."""
    outlines = drawing.carried_outlines(THREE_CLUSTERS, THREE_CLUSTERS.marginal_cdf)
    return [drawing.line(u.x, u.y, -1, "True groups").update(line_width=2) for u in outlines]


def figure(ascent: Ascent) -> go.Figure:
    u, _ = three_clusters()
    marks = drawing.stars(*ascent.centres.T).update(
        mode="markers+text", text=["1", "2", "3"], textfont={"color": "black", "size": 14}
    )
    marks.update(marker={"symbol": "circle", "size": 24}, cliponaxis=False)
    last = len(ascent.objectives) - 1
    known = [
        drawing.line([0, last], [optimum, optimum], -1, "Known optima", "dot")
        for optimum in optima()
    ]
    trace = drawing.line(np.arange(last + 1), ascent.objectives, 9, "Your climb")
    end = [*drawing.clusters(u, ascent.after, _K), *_true_groups()]
    picture = drawing.side_by_side(
        drawing.Panel(
            "Your start", drawing.RANKS, [*drawing.clusters(u, ascent.before, _K), marks]
        ),
        drawing.Panel("Where it ends", drawing.RANKS, end),
        drawing.Panel("The climb", ("Iteration", "Log-likelihood plus prior"), [*known, trace]),
    )
    # A click selects a row, and Plotly would fade all the others.
    return picture.update_traces(unselected_marker_opacity=0.8)


def illustrate(controls: Controls) -> Illustration:
    turn = controls.slider(
        "Turn the start, in degrees", "turn", (TURNS[0], TURNS[-1], TURNS.step), 0
    )
    span = (0.0, 1.0, _STEP)
    placed = tuple(
        (
            controls.slider(f"Centre {k}, across", f"x{k}", span, x),
            controls.slider(f"Centre {k}, up", f"y{k}", span, y),
        )
        for k, (x, y) in enumerate(CENTRES, 1)
    )
    centres = turned(placed, turn)

    def move_nearest(x: float, y: float) -> None:
        moved = np.clip(centres, 0, 1)
        moved[np.linalg.norm(np.subtract(centres, (x, y)), axis=1).argmin()] = x, y
        places = ((moved / _STEP).round() * _STEP).round(2).ravel().tolist()
        keys = [f"{axis}{k}" for k in range(1, _K + 1) for axis in "xy"]
        st.session_state.update(zip(keys, places, strict=True), turn=0)

    ascent = compute(centres)
    if ascent is None:
        return Illustration(None, "One centre is nearest to no row. Move the centres apart.")
    gap = shortfall(ascent)
    verdict = f"**{gap:.1f} below** the best one known" if gap else "**the best one known**"
    outcome = "cuts through a group" if cuts_a_group(ascent) else "keeps the groups nearly whole"
    finding = f"This fit {outcome}. Its optimum, at **{ascent.objectives[-1]:.1f}**, is {verdict}."
    return Illustration(figure(ascent), finding, move_nearest)


LESSON = Lesson(
    title="The start matters",
    point="A fit climbs the hill that it starts on, which may not be the highest.",
    idea="The likelihood has several peaks, and a fit ends on one of them. Here three clusters "
    "look for three groups. A good start finds them, and a poor one cuts through them "
    "and stays there. Turn the start, or **click a point** to move the nearest centre there.",
    illustrate=illustrate,
    try_this="Turn the start until the climb reaches the top line. Does the answer change "
    "gradually, or flip? On your own table, the Compare page runs many starts for you.",
    maths=r"""
Each row goes to its nearest centre on the scaled ranks. The groups' shares, and the means and
covariances of their normal scores $\Phi^{-1}(u)$, make the starting mixture.

The exact method then climbs until $\nabla_\theta (\ell + \log \text{prior}) = 0$. The objective
is not concave, so that holds at several points. The dotted lines are those reached from twelve
starts that cut the square into strips at different angles, and there may be more.

By default a fit tries several kinds of start and finishes the most promising. The highest
optimum is not always the most useful clustering, so look at the others too.
""",
)
