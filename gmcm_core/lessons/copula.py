"""What a copula is: the marginals change what is observed, and nothing else."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from gmcm_core.copula.density import latent_values
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.lessons import drawing
from gmcm_core.lessons.examples import THREE_CLUSTERS, three_clusters

MARGINALS = {
    "Normal": stats.norm(),
    "Gamma": stats.gamma(1.5),
    "Weibull": stats.weibull_min(0.7),
    "Log-normal": stats.lognorm(1.0),
}


class Spaces(NamedTuple):
    observed: np.ndarray  # each (n, 2)
    ranks: np.ndarray
    latent: np.ndarray
    labels: np.ndarray
    followed: int  # a row


def compute(first: str, second: str, percentile: int) -> Spaces:
    """Give the features these marginals, and work back from the observed values alone."""
    u, labels = three_clusters()
    observed = np.column_stack([MARGINALS[first].ppf(u[:, 0]), MARGINALS[second].ppf(u[:, 1])])
    ranks = scaled_ranks(observed)
    followed = int(np.abs(ranks[:, 0] - percentile / 100).argmin())
    return Spaces(observed, ranks, latent_values(ranks, THREE_CLUSTERS), labels, followed)


def figure(spaces: Spaces) -> go.Figure:
    def rows(xy: np.ndarray) -> list[go.Scatter]:
        x, y = xy[spaces.followed]
        star = drawing.stars([x], [y], "The row you follow")
        return [*drawing.clusters(xy, spaces.labels, 3), star]

    latent = [*drawing.outlines(THREE_CLUSTERS), *rows(spaces.latent)]
    return drawing.side_by_side(
        drawing.Panel("Observed", drawing.OBSERVED, rows(spaces.observed)),
        drawing.Panel("Scaled ranks", drawing.RANKS, rows(spaces.ranks)),
        drawing.Panel("Latent", drawing.LATENT, latent),
    )
