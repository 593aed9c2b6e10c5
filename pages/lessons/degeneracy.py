"""Degeneracy: a cluster of one row collapses, and the likelihood may grow without bound."""

from functools import cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy.special import logsumexp, ndtri
from scipy.stats import multivariate_normal

from gmcm_core.copula.density import copula_log_density
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.fitting.prior import log_prior_of
from gmcm_core.plots import progress
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import covariance
from pages.lessons.parts.frame import Illustration, Lesson

COLLAPSES = {"Variance to 0": "Variance", "Correlation to 1": "1 − correlation"}
DEPTHS = np.linspace(0, 8, 33)  # what collapses is 10 to the minus this
PRIOR_STRENGTHS = (0.0, 0.0001, 0.01, 1.0)
CURVES = ("Gaussian mixture", "Copula", "Copula with the prior")
GAINS = -8, 16  # on the chart

_SEEN_DEPTH = 2.5  # beyond it an ellipse is smaller than a marker
_CUT = 2 * np.linspace(-1, 1, 401) ** 5  # places along a slice, crowding at the row
_LEAST_PEAK = 0.3
_ROWS = 60
_WEIGHT = 1 / (_ROWS + 1)  # one row's share of the ranks


class Collapse(NamedTuple):
    kind: str
    depth: float
    gains: dict[str, np.ndarray]  # over DEPTHS, since the start of the collapse

    @property
    def here(self) -> dict[str, float]:
        return {name: float(np.interp(self.depth, DEPTHS, g)) for name, g in self.gains.items()}


def compute(kind: str, depth: float, prior_strength: float) -> Collapse:
    plain, copula, prior = _along(kind)
    curves = plain, copula, copula + prior_strength * prior
    return Collapse(kind, depth, dict(zip(CURVES, curves, strict=True)))


@cache
def _table() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scaled ranks, observed values, and the row on which the small cluster sits.

    The values are placed so that this row is at the cluster's mean in both models.
    """
    u = scaled_ranks(np.random.default_rng(3).standard_normal((_ROWS, 2)))
    values = ndtri((u - _WEIGHT / 2) / (1 - _WEIGHT))
    return u, values, values[np.linalg.norm(values - [1.0, -1.0], axis=1).argmin()]


def mixture_at(kind: str, depth: float) -> Mixture:
    small = 10.0**-depth
    shape = small * np.eye(2) if kind == "Variance to 0" else covariance(1, 1, 1 - small)
    return Mixture([1 - _WEIGHT, _WEIGHT], [np.zeros(2), _table()[2]], [np.eye(2), shape])


@cache
def _along(kind: str) -> np.ndarray:
    """The two log-likelihoods and the log-prior at each depth, less their first values."""
    u, values, _ = _table()
    rows = []
    for depth in DEPTHS:
        mixture = mixture_at(kind, depth)
        copula, prior = (
            copula_log_density(u, mixture).sum(),
            float(log_prior_of(mixture.components)),
        )
        rows.append((_log_density(values, mixture).sum(), copula, prior))
    return (np.array(rows) - rows[0]).T


def _log_density(values: np.ndarray, mixture: Mixture) -> np.ndarray:
    terms = [
        np.log(weight) + multivariate_normal.logpdf(values, mean, shape)
        for weight, mean, shape in zip(*mixture.components, strict=True)
    ]
    return logsumexp(terms, axis=0)


def figure(collapse: Collapse) -> go.Figure:
    _, values, centre = _table()
    mixture = mixture_at(collapse.kind, collapse.depth)
    earlier = [
        drawing.outlines(mixture_at(collapse.kind, depth))[1].update(line_width=1, line_dash="dot")
        for depth in np.arange(0, min(collapse.depth, _SEEN_DEPTH), 0.5)
    ]
    cut = centre + np.outer(_CUT, [1, -1]) / np.sqrt(2)
    rows = [
        drawing.line(cut[[0, -1], 0], cut[[0, -1], 1], -1, "The slice").update(line_width=1),
        drawing.dots(values, 0),
        drawing.dots(centre[None], 1).update(marker_size=6),
        *earlier,
        *drawing.outlines(mixture),
    ]
    spike = drawing.line(_CUT, np.exp(_log_density(cut, mixture)), 1)
    axes = f"{COLLAPSES[collapse.kind]} of the small cluster", "Gain in log-likelihood"
    picture = drawing.side_by_side(
        drawing.Panel("A cluster of one row", drawing.OBSERVED, rows),
        drawing.Panel("The mixture along the slice", ("Distance from the row", "Density"), [spike]),
        drawing.Panel("What the collapse earns", axes, _gains(collapse)),
    )
    picture.update_xaxes(range=(-3.4, 3.4), col=1).update_yaxes(range=(-3.4, 3.4), col=1)
    picture.update_yaxes(range=(0, 1.1 * max(spike.y.max(), _LEAST_PEAK)), col=2)
    picture.update_xaxes(type="log", range=(0.3, -8.3), exponentformat="power", col=3)
    return picture.update_yaxes(range=GAINS, col=3).update_layout(legend_itemwidth=50)


def _gains(collapse: Collapse) -> list[go.Scatter]:
    """A loss too deep for the chart is marked at its lower edge, with its size."""
    curves = [
        drawing.line(10**-DEPTHS, gains, palette_index, name, dash)
        for (name, gains), palette_index, dash in zip(
            collapse.gains.items(), (4, 9, 2), progress.DASHES, strict=True
        )
    ]
    gains, floor = list(collapse.here.values()), GAINS[0] + 1
    here = drawing.stars([10**-collapse.depth] * len(gains), np.maximum(gains, floor))
    return [
        *curves,
        here.update(
            mode="markers+text",
            text=[f"{gain:,.0f}" if gain < floor else "" for gain in gains],
            textposition="top center",
            marker_symbol=["triangle-down" if gain < floor else "star" for gain in gains],
            cliponaxis=False,
            hoverinfo="skip",
        ),
    ]


def illustrate(controls: Controls) -> Illustration:
    depth = controls.slider("Collapse, in powers of ten", "depth", (0.0, 8.0, 0.5), 2.0)
    kind = controls.choice("What collapses", "collapse", list(COLLAPSES))
    strength = controls.steps("Strength of the prior", "prior", PRIOR_STRENGTHS, 0.01)
    collapse = compute(kind, depth, strength)
    plain, copula, guarded = collapse.here.values()
    return Illustration(
        figure(collapse),
        f"Gain so far: Gaussian mixture **{plain:+z.1f}**, copula **{copula:+z.1f}**, copula with "
        f"the prior **{guarded:+z,.1f}**.",
    )


LESSON = Lesson(
    title="Degeneracy",
    point="A cluster gains likelihood by shrinking onto one row, unless a prior stops it.",
    idea="A cluster can cheat by collapsing onto one row. As its **variance** goes to 0, a "
    "Gaussian mixture's likelihood grows without end, while the copula's levels off. As its "
    "**correlation** goes to 1, both grow without end. "
    "Any prior above 0 turns a deep enough collapse into a loss.",
    illustrate=illustrate,
    try_this="Take each collapse all the way, with the prior at 0. Then raise the prior: how weak "
    "can it be and still turn the curve down? Fits use a strength of 1 by default.",
    maths=r"""
At its own mean, a cluster with variances $\sigma^2$ and correlation $\rho$ has a density in
proportion to $1 / (\sigma^2 \sqrt{1 - \rho^2})$. The copula divides that by two marginal
densities, each in proportion to $1 / \sigma$. So $\sigma$ cancels, and $\rho$ does not.

With $\bar\Sigma = \sum_k \pi_k \Sigma_k$ and strength $\lambda$, the log-prior is

$$
-\lambda \sum_k \Big[ \operatorname{KL}\big(N(0, \bar\Sigma) \,\|\, N(0, \Sigma_k)\big)
- \log (K \pi_k) \Big].
$$

It falls like $-1 / \sigma^2$ or $-1 / (1 - \rho)$, and the likelihood rises only like a logarithm,
so any positive strength wins in the end.
""",
)
