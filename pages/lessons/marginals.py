"""What ranks cannot see: groups that differ in one feature alone, which fitted marginals find."""

from functools import cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.agreement import matching
from gmcm_core.analysis.verdicts import title
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.estimators.gmcm import GMCM
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS, fit
from pages.lessons.parts.frame import Illustration, Lesson

SHAPES = "Skewed", "Symmetric"

_TRUTH = (np.arange(ROWS) % 5 < 2).astype(int)
_SKEW = 0.3  # a skewed feature is exp(0.3 z)


class Fits(NamedTuple):
    values: np.ndarray
    on_ranks: GMCM  # each with two clusters
    on_values: GMCM


@cache
def compute(distance: int, shape: str) -> Fits:
    """Two groups, this many standard deviations apart in feature 1 and alike in feature 2."""
    values = np.random.default_rng(0).normal(size=(ROWS, 2)) + np.outer(_TRUTH, [distance, 0])
    if shape == "Skewed":
        values = np.exp(_SKEW * values)
    return Fits(values, *(fit(values, 2, marginals=kind) for kind in ("ranks", "auto")))


def found(model: GMCM) -> np.ndarray:
    """The labels, matched to the truth. A second cluster shows only if there is evidence of it."""
    if model.verdict_ == "none":
        return np.zeros_like(model.labels_)
    return matching(model.labels_, _TRUTH, 2)[model.labels_]


def figure(fits: Fits) -> go.Figure:
    spaces = fits.values, scaled_ranks(fits.values), fits.on_values.transform(fits.values)
    labels = _TRUTH, found(fits.on_ranks), found(fits.on_values)
    observed, ranks, latent = map(drawing.clusters, spaces, labels, [2] * 3)
    picture = drawing.side_by_side(
        drawing.Panel("The two groups", drawing.OBSERVED, observed),
        drawing.Panel("Found on ranks", drawing.RANKS, ranks),
        drawing.Panel("With fitted marginals", drawing.LATENT, latent),
    )
    return drawing.add_margins(picture, spaces)


def illustrate(controls: Controls) -> Illustration:
    distance = controls.slider("Distance, in standard deviations", "apart", (0, 8, 1), 6)
    fits = compute(distance, controls.choice("The features are", "measured", SHAPES))
    ranks, fitted = (title(model.verdict_).lower() for model in fits[1:])
    return Illustration(
        figure(fits), f"On ranks: **{ranks}**. With fitted marginals: **{fitted}**."
    )


LESSON = Lesson(
    title="What ranks cannot see",
    point="Ranks erase a gap within one feature. A fitted marginal keeps it.",
    idea="Ranks spread every feature evenly, so two humps in one histogram vanish. A **fitted "
    "marginal** instead bends the axis by one smooth curve, which can undo skew but cannot close a "
    "gap. The price is trust in the values: one group with an odd histogram can pass for two. "
    "Ranks are immune to that.",
    illustrate=illustrate,
    try_this="Move the groups apart, and watch the middle histogram: does it ever change? Then "
    "bring them together. How close can they be before the fitted marginals lose them too?",
    maths=r"""
A row's likelihood is the latent mixture's density at $y_j = T_j(x_j)$, times the maps' slopes:

$$
f(x) = \psi\big(T_1(x_1), \dots, T_p(x_p)\big) \prod_j T_j'(x_j).
$$

On ranks, $T_j$ is whatever increasing map gives feature $j$ the mixture's own marginal, so every
mixture fits a single feature equally well. Only the dependence between features is left to judge
by, and here there is none.

A fitted marginal allows $T_j$ only a location, a scale and one bend. Two humps in $x_j$ then stay
two humps in $y_j$, and it takes two clusters to describe them. Ratings and censored values suit no
smooth curve, so `marginals="auto"` leaves them on ranks.
""",
)
