"""What a copula is: the marginals change what is observed, and nothing else."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from gmcm_core.copula.density import latent_values
from gmcm_core.copula.ranks import scaled_ranks
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import THREE_CLUSTERS, three_clusters
from pages.lessons.parts.frame import Illustration, Lesson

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
    picture = drawing.side_by_side(
        drawing.Panel("Observed", drawing.OBSERVED, rows(spaces.observed)),
        drawing.Panel("Scaled ranks", drawing.RANKS, rows(spaces.ranks)),
        drawing.Panel("Latent", drawing.LATENT, latent),
    )
    return drawing.add_margins(picture, spaces[:3])


def illustrate(controls: Controls) -> Illustration:
    first = controls.steps("Marginal of feature 1", "marginal_1", list(MARGINALS), "Gamma")
    second = controls.steps("Marginal of feature 2", "marginal_2", list(MARGINALS), "Log-normal")
    percentile = controls.slider("Follow the row at percentile", "follow", (1, 99, 1), 80)
    spaces = compute(first, second, percentile)
    observed, ranks, latent = ("({:.2f}, {:.2f})".format(*xy[spaces.followed]) for xy in spaces[:3])
    return Illustration(
        figure(spaces),
        f"The same rows three times, with marginals in grey. "
        f"The star is at **{observed}**, **{ranks}** and **{latent}**.",
    )


LESSON = Lesson(
    title="What a copula is",
    point="Ranks drop each feature's own shape, and keep how the features move together.",
    idea="A table holds two things: how each feature is spread on its own (its **marginal**), and "
    "how the features move together (their **copula**). Ranks drop the first and keep the second. "
    "The GMCM then stretches the ranks onto a **latent** scale where the clusters are Gaussian.",
    illustrate=illustrate,
    try_this="Change a marginal, and watch which histograms move. Then make both normal, under "
    "More: why does the observed picture still differ from the latent one?",
    maths=r"""
By Sklar's theorem, a joint distribution with continuous marginals $F_j$ is
$F(x) = C(F_1(x_1), \dots, F_p(x_p))$ for exactly one copula $C$. The scaled rank
$u_{ij} = \operatorname{rank}(x_{ij}) / (n + 1)$ estimates $F_j(x_{ij})$, and no increasing
transform of a feature changes it.

The GMCM takes $C$ from a Gaussian mixture with density $\psi$, marginal densities $\psi_j$ and
marginal distributions $\Psi_j$:

$$
c(u) = \frac{\psi(y)}{\prod_j \psi_j(y_j)}, \qquad y_j = \Psi_j^{-1}(u_j).
$$

Each $\Psi_j$ is itself a mixture, with several humps. That is why normal marginals do not give
back the latent picture.
""",
)
