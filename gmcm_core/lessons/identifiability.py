"""What cannot be identified: different mixtures that give the same ranks."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.paper_simulation import two_components
from gmcm_core.copula.density import copula_log_density
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.lessons import drawing
from gmcm_core.lessons.examples import ROWS
from gmcm_core.plots import style

UNITS = ("As written", "Shifted and stretched", "Stretched, then anchored")
FIRST_SET = two_components(5.0, (0.0, 0.0))

_SHIFT, _STRETCH = np.array([7.0, -2.0]), np.array([0.5, 1.4])
_LABELS = np.arange(ROWS) % 2


class Comparison(NamedTuple):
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


def compute(distance: float, correlation: float, units: str) -> Comparison:
    mixture = two_components(distance, (0.0, correlation))
    if units != "As written":
        covariances = mixture.covariances * np.outer(_STRETCH, _STRETCH)
        mixture = Mixture(mixture.weights, mixture.means * _STRETCH + _SHIFT, covariances)
    if units == "Stretched, then anchored":
        mixture = mixture.anchored()
    latent = _draw(mixture)
    return Comparison(mixture, latent, scaled_ranks(latent), scaled_ranks(_draw(FIRST_SET)))


def _draw(mixture: Mixture) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((ROWS, 2, 1))
    factors = np.linalg.cholesky(mixture.covariances)
    return mixture.means[_LABELS] + (factors[_LABELS] @ noise)[:, :, 0]


def figure(comparison: Comparison) -> go.Figure:
    def rows(xy: np.ndarray) -> list[go.Scatter]:
        return drawing.clusters(xy, _LABELS, 2)

    first = [
        outline.update(name="Set 1", line={"color": style.GREY, "dash": "dot"})
        for outline in drawing.outlines(FIRST_SET)
    ]
    latent = [*rows(comparison.latent), *drawing.outlines(comparison.mixture), *first]
    picture = drawing.side_by_side(
        drawing.Panel("Your mixture", drawing.LATENT, latent),
        drawing.Panel("Its ranks", drawing.RANKS, rows(comparison.ranks)),
        drawing.Panel("Ranks of set 1 (mean 5)", drawing.RANKS, rows(comparison.first_ranks)),
    )
    return picture.update_xaxes(range=(-4, 16), col=1).update_yaxes(range=(-8, 21), col=1)
