"""The start matters: two clusters fitted to three groups have several optima."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis.agreement import matching
from gmcm_core.fitting.starts.kmeans import nearest
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import fit, three_clusters
from pages.lessons.parts.frame import Illustration, Lesson

Centres = tuple[tuple[float, float], tuple[float, float]]

_SAME_OPTIMUM = 0.5  # objectives this close count as one optimum
_SURVEY_STARTS = 8
_DEFAULTS = {1: (0.5, 0.2), 2: (0.5, 0.8)}
_STEP = 0.05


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
    picture = drawing.side_by_side(
        drawing.Panel("Your start", drawing.RANKS, [*drawing.clusters(u, ascent.before, 2), marks]),
        drawing.Panel("Where it ends", drawing.RANKS, drawing.clusters(u, ascent.after, 2)),
        drawing.Panel("The climb", ("Iteration", "Log-likelihood plus prior"), [*known, trace]),
    )
    # A click selects a row, and Plotly would fade all the others.
    return picture.update_traces(unselected_marker_opacity=0.8)


def illustrate(controls: Controls) -> Illustration:
    span = (0.0, 1.0, _STEP)
    centres = {
        k: (
            controls.slider(f"Centre {k}, across", f"x{k}", span, x),
            controls.slider(f"Centre {k}, up", f"y{k}", span, y),
        )
        for k, (x, y) in _DEFAULTS.items()
    }

    def move_nearest(x: float, y: float) -> None:
        k = min(centres, key=lambda k: math.dist(centres[k], (x, y)))
        for axis, value in (("x", x), ("y", y)):
            st.session_state[f"{axis}{k}"] = round(round(value / _STEP) * _STEP, 2)

    ascent = compute((centres[1], centres[2]))
    if ascent is None:
        return Illustration(None, "One centre is nearest to every row. Move the centres apart.")
    gap = shortfall(ascent)
    verdict = f"**{gap:.1f} below** the best one known" if gap else "**the best one known**"
    finding = (
        f"This start ends on an optimum at **{ascent.objectives[-1]:.1f}**. That is {verdict}."
    )
    return Illustration(figure(ascent), finding, move_nearest)


LESSON = Lesson(
    title="The start matters",
    idea="A fit climbs the hill that it starts on, and there are several hills. Here two clusters "
    "must cover three groups, so the start decides which groups are merged. **Click a point** to "
    "move the nearest centre there, or use the sliders.",
    illustrate=illustrate,
    try_this="Find a start that reaches the top line. Then move one centre in small steps until "
    "the answer flips. On your own table, the Compare page runs many starts for you.",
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
