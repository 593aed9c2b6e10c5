"""What cannot be identified: different mixtures that give the same ranks."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.paper_simulation import two_components
from gmcm_core.copula.density import copula_log_density
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.plots import style
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS
from pages.lessons.parts.frame import Illustration, Lesson

UNITS = ("As written", "Shifted and stretched", "Stretched, then anchored")
FIRST_SET = two_components(5.0, (0.0, 0.0))

_SHIFT, _STRETCH = np.array([7.0, -2.0]), np.array([0.5, 1.4])
_LABELS = np.arange(ROWS) % 2


class RankedSample(NamedTuple):
    mixture: Mixture
    latent: np.ndarray
    ranks: np.ndarray
    first_ranks: np.ndarray  # of the paper's first set, drawn from the same random numbers

    @property
    def shift(self) -> float:
        """How many places a rank is from the first set's, on average."""
        return float(np.abs(self.ranks - self.first_ranks).mean() * (ROWS + 1))

    @property
    def log_likelihood(self) -> float:
        return float(copula_log_density(self.ranks, self.mixture).sum())


def compute(distance: float, correlation: float, units: str) -> RankedSample:
    mixture = two_components(distance, (0.0, correlation))
    if units != "As written":
        covariances = mixture.covariances * np.outer(_STRETCH, _STRETCH)
        mixture = Mixture(mixture.weights, mixture.means * _STRETCH + _SHIFT, covariances)
    if units == "Stretched, then anchored":
        mixture = mixture.anchored()
    latent = _draw(mixture)
    return RankedSample(mixture, latent, scaled_ranks(latent), scaled_ranks(_draw(FIRST_SET)))


def _draw(mixture: Mixture) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((ROWS, 2, 1))
    factors = np.linalg.cholesky(mixture.covariances)
    return mixture.means[_LABELS] + (factors[_LABELS] @ noise)[:, :, 0]


def figure(sample: RankedSample) -> go.Figure:
    def rows(xy: np.ndarray) -> list[go.Scatter]:
        return drawing.clusters(xy, _LABELS, 2)

    first = [
        outline.update(name="Set 1", line={"color": style.GREY, "dash": "dot"})
        for outline in drawing.outlines(FIRST_SET)
    ]
    latent = [*rows(sample.latent), *drawing.outlines(sample.mixture), *first]
    picture = drawing.side_by_side(
        drawing.Panel("Your mixture", drawing.LATENT, latent),
        drawing.Panel("Its ranks", drawing.RANKS, rows(sample.ranks)),
        drawing.Panel("Ranks of set 1 (mean 5)", drawing.RANKS, rows(sample.first_ranks)),
    )
    return picture.update_xaxes(range=(-4, 16), col=1).update_yaxes(range=(-8, 21), col=1)


def illustrate(controls: Controls) -> Illustration:
    distance = controls.slider("Mean of cluster 2", "distance", (1, 12, 1), 10)
    correlation = controls.slider("Correlation in cluster 2", "lean", (-0.9, 0.9, 0.1), 0.0)
    units = controls.choice("Latent axes", "axes", UNITS)
    sample = compute(distance, correlation, units)
    return Illustration(
        figure(sample),
        f"Among {len(sample.ranks)} rows, a rank is on average **{sample.shift:.1f}** "
        f"places from its place in set 1. Log-likelihood: **{sample.log_likelihood:.1f}**.",
    )


LESSON = Lesson(
    title="What cannot be identified",
    idea="Once two clusters no longer overlap, moving them further apart changes no rank, so no "
    "fit can say how far apart they are. Nor can it see a shift or a stretch of a latent axis. "
    "**Anchoring** picks one of those equal answers. Weights and correlations can be estimated.",
    illustrate=illustrate,
    try_this="Visit the paper's sets: 1 (mean 5), 2 (mean 10) and 3 (mean 5, correlation 0.5). "
    "Then stretch the axes, and anchor them. Which ambiguity does anchoring leave?",
    maths=r"""
For any shift $b$ and any positive diagonal matrix $D$, the mixtures $(\pi_k, \mu_k, \Sigma_k)$ and
$(\pi_k, D\mu_k + b, D\Sigma_k D)$ have the same copula. That takes $2p$ parameters out of the
model. Anchoring spends them on

$$
\mu_1 = 0, \qquad \operatorname{diag} \Sigma_1 = 1,
$$

which is the form in which every fit here is reported. It leaves the correlations free.

Anchoring does nothing about distance. The ranks tell how far apart clusters are only through the
rows in their overlap, and far-apart clusters have none. So read a fit's weights and correlations,
and describe its clusters in the table's own units.
""",
)
