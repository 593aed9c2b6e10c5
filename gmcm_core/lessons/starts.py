"""The start matters: two clusters fitted to three groups have several optima."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.agreement import matching
from gmcm_core.fitting.starts import nearest_centre
from gmcm_core.lessons import drawing
from gmcm_core.lessons.examples import fit, three_clusters

Centres = tuple[tuple[float, float], tuple[float, float]]

_SAME_HEIGHT = 0.5  # in the objective
_SURVEY_STARTS = 8


class Climb(NamedTuple):
    centres: np.ndarray  # (2, 2), on the scaled ranks
    before: np.ndarray  # labels
    after: np.ndarray
    objectives: np.ndarray  # by iteration


@lru_cache(maxsize=32)
def compute(centres: Centres) -> Climb | None:
    """Give each row to its nearest centre, and fit from there. None if one centre gets no rows."""
    u, _ = three_clusters()
    before = nearest_centre(u, np.array(centres))
    if len(np.unique(before)) < 2:
        return None
    model = fit(u, 2, init=before)
    after = matching(model.labels_, before, 2)[model.labels_]
    return Climb(np.array(centres), before, after, model.trace_["objective"].to_numpy())


@cache
def optima() -> tuple[float, ...]:
    """The distinct heights, highest first, that are reached by cutting the rows at many angles."""
    angles = np.linspace(0, np.pi, _SURVEY_STARTS, endpoint=False)
    offsets = 0.25 * np.column_stack([np.cos(angles), np.sin(angles)])
    climbs = (compute((tuple(0.5 + offset), tuple(0.5 - offset))) for offset in offsets)
    heights = np.sort([climb.objectives[-1] for climb in climbs if climb])[::-1]
    return tuple(heights[np.diff(heights, prepend=np.inf) < -_SAME_HEIGHT].tolist())


def shortfall(climb: Climb) -> float:
    """How far below the highest known optimum the climb ends, or 0 if it reaches that one."""
    gap = optima()[0] - float(climb.objectives[-1])
    return gap if gap > _SAME_HEIGHT else 0.0


def figure(climb: Climb) -> go.Figure:
    u, _ = three_clusters()
    marks = drawing.stars(*climb.centres.T).update(
        mode="markers+text", text=["1", "2"], textfont={"color": "black", "size": 14}
    )
    marks.update(marker={"symbol": "circle", "size": 24}, cliponaxis=False)
    last = len(climb.objectives) - 1
    known = [
        drawing.line([0, last], [height, height], -1, "Known optima", "dot") for height in optima()
    ]
    ascent = drawing.line(np.arange(last + 1), climb.objectives, 9, "Your climb")
    picture = drawing.side_by_side(
        drawing.Panel("Your start", drawing.RANKS, [*drawing.clusters(u, climb.before, 2), marks]),
        drawing.Panel("Where it ends", drawing.RANKS, drawing.clusters(u, climb.after, 2)),
        drawing.Panel("The climb", ("Iteration", "Log-likelihood plus prior"), [*known, ascent]),
    )
    # A click selects a row, and Plotly would fade all the others.
    return picture.update_traces(unselected_marker_opacity=0.8)
