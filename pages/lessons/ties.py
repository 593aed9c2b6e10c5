"""Ties and gaps: as points they pass for clusters, and as intervals they do not."""

from functools import cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy.special import ndtr
from scipy.stats import rankdata

from gmcm_core.copula.intervals import Intervals
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.judging.solution import VERY_STRONG_EVIDENCE
from gmcm_core.plots import style
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS, covariance, fit
from pages.lessons.parts.frame import Illustration, Lesson

LEVELS = (3, 4, 5, 7, 10, 30)
GAPS = (0, 5, 10)  # per cent of the rows
_LARGEST_STACK = 44  # pixels across


class Survey(NamedTuple):
    answers: np.ndarray  # (n, 2), with NaN for a gap
    points: GMCM  # each with two clusters
    intervals: GMCM


@cache
def compute(levels: int, gaps: int) -> Survey:
    """Round one Gaussian group to a rating scale, and look for two clusters in both ways."""
    opinions = np.random.default_rng(0).multivariate_normal([0, 0], covariance(1, 1, 0.6), ROWS)
    answers = np.floor(ndtr(opinions) * levels)
    answers[: ROWS * gaps // 100, 1] = np.nan
    alike = answers[:, 0] == answers[:, 1]
    fits = (fit(answers, 2, ties=ties, init=alike.astype(int)) for ties in ("average", "interval"))
    return Survey(answers, *fits)


def boxes(answers: np.ndarray) -> Intervals:
    """From below each cell's lowest rank to its highest, and from 0 to 1 for a gap."""
    low, high = (rankdata(answers, end, axis=0, nan_policy="omit") for end in ("min", "max"))
    n = np.isfinite(answers).sum(axis=0)
    return Intervals(np.nan_to_num((low - 1) / n, nan=0), np.nan_to_num(high / n, nan=1))


def figure(survey: Survey) -> go.Figure:
    picture = drawing.side_by_side(
        drawing.Panel("As points: rows stack up", drawing.RANKS, _stacks(survey)),
        drawing.Panel("As intervals: each row is in a box", drawing.RANKS, _boxes(survey)),
    )
    span = {"range": (-0.02, 1.02), "showgrid": False}
    return picture.update_xaxes(span).update_yaxes(span)


def is_fooled(model: GMCM) -> bool:
    return model.solution_.gain > VERY_STRONG_EVIDENCE


def _colours(model: GMCM) -> np.ndarray:
    """The second cluster shows only where there is evidence of it."""
    return model.labels_ if is_fooled(model) else np.zeros_like(model.labels_)


def _stacks(survey: Survey) -> list[go.Scatter]:
    complete = np.isfinite(survey.answers).all(axis=1)
    ranks, labels = scaled_ranks(survey.answers[complete]), _colours(survey.points)[complete]
    places, first, counts = np.unique(ranks, axis=0, return_index=True, return_counts=True)
    sizes = _LARGEST_STACK * np.sqrt(counts / max(counts.max(), _LARGEST_STACK))
    return [
        trace.update(marker_size=sizes[labels[first] == k])
        for k, trace in enumerate(drawing.clusters(places, labels[first], 2))
    ]


def _boxes(survey: Survey) -> list[go.Scatter]:
    cells = boxes(survey.answers)
    gaps = cells.gaps.any(axis=1)
    rows = cells.spread()[~gaps]
    traces = [
        _segments([((x, 0), (x, 1)) for x in np.unique([0, *cells.high[:, 0]])], -1),
        _segments([((0, y), (1, y)) for y in np.unique([0, *cells.high[:, 1]])], -1),
        *drawing.clusters(rows, _colours(survey.intervals)[~gaps], 2),
    ]
    stripes = _segments([((x, 0), (x, 1)) for x in cells.spread()[gaps, 0]], 3)
    return (
        [*traces, stripes.update(name="A row with a gap in feature 2", line_width=2)]
        if gaps.any()
        else traces
    )


def _segments(ends: list[tuple[tuple[float, float], ...]], palette_index: int) -> go.Scatter:
    x, y = (
        np.array([point for pair in ends for point in (*pair, (np.nan, np.nan))]).reshape(-1, 2).T
    )
    stroke = {"color": style.colour(palette_index), "width": 1}
    return go.Scatter(x=x, y=y, mode="lines", line=stroke, hoverinfo="skip")


def illustrate(controls: Controls) -> Illustration:
    levels = controls.steps("Levels of the rating scale", "levels", LEVELS, 4)
    gaps = controls.steps("Gaps in feature 2, per cent", "gaps", GAPS, 5)
    survey = compute(levels, gaps)
    points, intervals = (
        f"**{model.solution_.gain:+.0f}** ({'fooled' if is_fooled(model) else 'not fooled'})"
        for model in (survey.points, survey.intervals)
    )
    lost = f" Points also lose the {ROWS * gaps // 100} rows with a gap." if gaps else ""
    return Illustration(
        figure(survey),
        f"One true group. Evidence for two (gain in BIC): as points {points}, "
        f"as intervals {intervals}.{lost}",
    )


LESSON = Lesson(
    title="Ties and gaps are intervals",
    point="A tied or missing value is a range of ranks. Taken as a point, a tie invents clusters.",
    idea="A rating says only between which ranks a row lies. As **points**, tied rows stack on one "
    "spot, and a thin cluster gains likelihood by sitting on the stacks. As **intervals**, each "
    "row is somewhere in its box, and there is no stack to sit on. A gap is the widest interval.",
    illustrate=illustrate,
    try_this="Add levels until the points are no longer fooled. Then add more gaps: which "
    "picture keeps those rows? Your own fits use intervals wherever ties or gaps matter.",
    maths=rf"""
A tie from rank $a$ to rank $b$ is the interval $((a - 1) / n, \, b / n)$, and a gap is $(0, 1)$.
With ends $l_j$ and $h_j$, a row's likelihood is

$$
\frac{{P\big(\Psi_j^{{-1}}(l_j) < Y_j \le \Psi_j^{{-1}}(h_j) \text{{ for all }} j\big)}}
{{\prod_j (h_j - l_j)}}.
$$

A probability is at most 1, so no cluster can gain without end, as it can from a density at a
stack. The evidence is the BIC of one cluster less that of two, and counts from
{VERY_STRONG_EVIDENCE:g}. On the right, each row is drawn at a random place in its box. Both
fits start with a cluster of the rows that gave the same answer twice, whose stacks lie on a line.
""",
)
