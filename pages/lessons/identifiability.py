"""What cannot be identified: different mixtures that give the same ranks."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.copula.density import copula_log_density
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.plots import style
from gmcm_core.simulation.paper import two_components
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS
from pages.lessons.parts.frame import Illustration, Lesson

UNITS = ("As written", "Shifted and stretched", "Stretched, then anchored")
REFERENCE = two_components(5.0, (0.0, 0.0))  # two round clusters, 5 apart in each feature

_SHIFT, _STRETCH = np.array([7.0, -2.0]), np.array([0.5, 1.4])
_LABELS = np.arange(ROWS) % 2


class RankedSample(NamedTuple):
    mixture: Mixture
    latent: np.ndarray
    ranks: np.ndarray
    reference_ranks: np.ndarray  # of the reference, drawn from the same random numbers

    @property
    def shift(self) -> float:
        """How many places a rank is from the reference's, on average."""
        return float(np.abs(self.ranks - self.reference_ranks).mean() * (ROWS + 1))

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
    return RankedSample(mixture, latent, scaled_ranks(latent), scaled_ranks(_draw(REFERENCE)))


def _draw(mixture: Mixture) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((ROWS, 2, 1))
    factors = np.linalg.cholesky(mixture.covariances)
    return mixture.means[_LABELS] + (factors[_LABELS] @ noise)[:, :, 0]


def figure(sample: RankedSample) -> go.Figure:
    def rows(xy: np.ndarray) -> list[go.Scatter]:
        return drawing.clusters(xy, _LABELS, 2)

    reference = [
        outline.update(name="Reference: 5 apart", line={"color": style.GREY, "dash": "dot"})
        for outline in drawing.outlines(REFERENCE)
    ]
    latent = [*rows(sample.latent), *drawing.outlines(sample.mixture), *reference]
    picture = drawing.side_by_side(
        drawing.Panel("Your mixture", drawing.LATENT, latent),
        drawing.Panel("Its ranks", drawing.RANKS, rows(sample.ranks)),
        drawing.Panel("Ranks of the reference", drawing.RANKS, rows(sample.reference_ranks)),
    )
    return picture.update_xaxes(range=(-4, 16), col=1).update_yaxes(range=(-8, 21), col=1)


def illustrate(controls: Controls) -> Illustration:
    distance = controls.slider("Distance between the clusters", "distance", (1, 12, 1), 10)
    correlation = controls.slider("Correlation in cluster 2", "lean", (-0.9, 0.9, 0.1), 0.0)
    units = controls.choice("Latent axes", "axes", UNITS)
    sample = compute(distance, correlation, units)
    return Illustration(
        figure(sample),
        f"Your clusters are **{distance}** apart, and the reference's 5. Among {len(sample.ranks)} "
        f"rows, their ranks differ by **{sample.shift:.1f}** places on average.",
    )


LESSON = Lesson(
    title="What cannot be identified",
    point="Ranks cannot tell how far apart two separate clusters are.",
    idea="Once two clusters no longer overlap, moving them further apart changes no rank, so no "
    "fit can say how far apart they are. Nor can it see a shift or a stretch of a latent axis. "
    "**Anchoring** picks one such scale, by putting cluster 1 at 0 with a spread of 1. The "
    "clusters' shares and correlations can be estimated.",
    illustrate=illustrate,
    try_this="Bring the clusters together: at what distance do the ranks begin to change? Under "
    "More, tilt cluster 2, and then stretch the axes. Which of the two do the ranks notice?",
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
