"""Why not a plain Gaussian mixture: skew defeats it, but it sees what ranks can hide."""

from functools import cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from sklearn.mixture import GaussianMixture

from gmcm_core.analysis.agreement import matching
from gmcm_core.copula.mixture import Mixture
from gmcm_core.judging.partitions import adjusted_rand
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS, THREE_CLUSTERS, fit
from pages.lessons.parts.frame import Illustration, Lesson

# Where clusters differ in one feature alone, the features are independent and the copula is flat.
CASES = {
    "Both features": THREE_CLUSTERS,
    "Feature 1 only": Mixture([0.7, 0.3], [[0, 0], [6, 0]], [np.eye(2)] * 2),
}
SKEWS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0)
OPENING_SKEW = 2.0
PLAIN = "Gaussian mixture"

_STARTS = 5


class Contest(NamedTuple):
    values: np.ndarray
    unskewed: np.ndarray
    truth: np.ndarray
    labels: dict[str, np.ndarray]  # by model, numbered to match the truth
    mixtures: dict[str, Mixture]  # numbered likewise

    @property
    def agreement(self) -> dict[str, float]:
        """Each model's adjusted Rand index against the truth."""
        return {name: adjusted_rand(labels, self.truth) for name, labels in self.labels.items()}

    def mistakes(self, name: str) -> np.ndarray:
        return self.labels[name] != self.truth


@cache
def compute(case: str, skew: float) -> Contest:
    """Stretch both features by an increasing function, and fit both models to the result."""
    K = CASES[case].n_components
    latent, truth = CASES[case].sample(ROWS, 1)
    unskewed = (latent - latent.mean(axis=0)) / latent.std(axis=0)
    values = np.expm1(skew * unskewed) / skew if skew else unskewed
    plain = GaussianMixture(K, n_init=_STARTS, random_state=0).fit(values)
    copula = fit(values, K, init="kmeans")
    found = {
        PLAIN: (plain.predict(values), Mixture(plain.weights_, plain.means_, plain.covariances_)),
        "GMCM": (copula.labels_, copula.mixture_),
    }
    labels, mixtures = {}, {}
    for name, (own, mixture) in found.items():
        numbers = matching(own, truth, K)[:K]
        labels[name], mixtures[name] = numbers[own], mixture.reordered(np.argsort(numbers))
    return Contest(values, unskewed, truth, labels, mixtures)


def figure(contest: Contest) -> go.Figure:
    """Mistakes are drawn with the skew undone, or they would hide in one corner."""
    K, axes = contest.truth.max() + 1, ("Feature 1, skew undone", "Feature 2, skew undone")

    def answer(name: str) -> list[go.Scatter]:
        mistakes = drawing.rings(contest.unskewed[contest.mistakes(name)], "In the wrong cluster")
        return [*drawing.clusters(contest.unskewed, contest.labels[name], K), mistakes]

    def from_latent(xy: np.ndarray) -> np.ndarray:
        u = contest.mixtures["GMCM"].marginal_cdf(xy)
        return np.column_stack(list(map(np.quantile, contest.unskewed.T, u.T)))

    plain = drawing.clusters(contest.values, contest.labels[PLAIN], K)
    plain += drawing.outlines(contest.mixtures[PLAIN])
    copula = answer("GMCM") + drawing.carried_outlines(contest.mixtures["GMCM"], from_latent)
    return drawing.side_by_side(
        drawing.Panel("A Gaussian mixture", drawing.OBSERVED, plain),
        drawing.Panel("Its mistakes", axes, answer(PLAIN)),
        drawing.Panel("The GMCM", axes, copula),
    )


def illustrate(controls: Controls) -> Illustration:
    skew = controls.steps("Skew", "skew", SKEWS, OPENING_SKEW)
    case = controls.choice("The clusters differ in", "case", list(CASES))
    contest = compute(case, skew)
    plain, copula = (contest.mistakes(name).sum() for name in contest.labels)
    blind = " The ranks hold no trace of these clusters." if case == "Feature 1 only" else ""
    return Illustration(
        figure(contest),
        f"Of {ROWS} rows, the Gaussian mixture puts **{plain}** in the wrong cluster, and the "
        f"GMCM **{copula}**. Each outline should hold 90% of its cluster.{blind}",
    )


LESSON = Lesson(
    title="Why not a plain mixture?",
    point="Skew misleads a Gaussian mixture. It cannot change the ranks.",
    idea="A plain Gaussian mixture expects ellipses in your units, so it spends clusters on long "
    "tails. The GMCM sees only ranks, which skew cannot change. But ranks also close the gaps "
    "within a feature, so on ranks it is blind to clusters that differ in one feature alone.",
    illustrate=illustrate,
    try_this="Turn the skew down until the plain mixture recovers: with none, it is the right "
    "model. Then, under More, let the clusters differ in feature 1 only, and see who wins.",
    maths=r"""
Skew $s$ sends each standardised value $z$ to $(e^{sz} - 1) / s$. The map is increasing, so the
ranks stay the same. Both models are fitted afresh at every skew, with full covariances.

When the clusters differ in feature 1 alone, the mixture's density factorises,

$$
\psi(y) = \Big(\sum_k \pi_k \, \varphi(y_1 - \mu_k)\Big) \, \varphi(y_2),
$$

so the copula density is 1 everywhere. The ranks fill the square evenly, and any agreement that
the GMCM reaches is luck. Lesson 11 shows how fitted marginals find such clusters.
""",
)
