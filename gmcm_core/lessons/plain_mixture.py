"""Why not a plain Gaussian mixture: skew defeats it, but it sees what ranks can hide."""

from functools import cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.agreement import adjusted_rand, matching
from gmcm_core.analysis.baselines import baseline_labels
from gmcm_core.copula.mixture import Mixture
from gmcm_core.lessons import drawing
from gmcm_core.lessons.examples import ROWS, THREE_CLUSTERS, fit

# Where clusters differ in one feature alone, the features are independent and the copula is flat.
CASES = {
    "Both features": THREE_CLUSTERS,
    "Feature 1 only": Mixture([0.7, 0.3], [[0, 0], [6, 0]], [np.eye(2)] * 2),
}
SKEWS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0)
MODELS = ("Gaussian mixture", "GMCM")


class Contest(NamedTuple):
    values: np.ndarray
    labels: dict[str, np.ndarray]  # by model, numbered to match the truth
    agreement: dict[str, float]  # with the truth: the adjusted Rand index


@cache
def compute(case: str, skew: float) -> Contest:
    """Stretch both features by an increasing function, and fit both models to the result."""
    mixture = CASES[case]
    K = mixture.n_components
    latent, truth = mixture.sample(ROWS, 1)
    values = (latent - latent.mean(axis=0)) / latent.std(axis=0)
    if skew:
        values = np.expm1(skew * values) / skew
    plain = baseline_labels("Gaussian mixture", values, K, seed=0)
    found = plain, fit(values, K, init="kmeans").labels_
    labels = {name: matching(own, truth, K)[own] for name, own in zip(MODELS, found, strict=True)}
    return Contest(values, labels, {name: adjusted_rand(labels[name], truth) for name in MODELS})


def figure(case: str, skew: float) -> go.Figure:
    contest, K = compute(case, skew), CASES[case].n_components
    found = [
        drawing.Panel(name, drawing.OBSERVED, drawing.clusters(contest.values, labels, K))
        for name, labels in contest.labels.items()
    ]
    curves = [
        drawing.line(SKEWS, [compute(case, s).agreement[name] for s in SKEWS], look, name, dash)
        for name, look, dash in zip(MODELS, (4, 9), ("dash", "solid"), strict=True)
    ]
    here = drawing.stars([skew, skew], list(contest.agreement.values()))
    scores = drawing.Panel(
        "Agreement with the truth", ("Skew", "Adjusted Rand index"), [*curves, here]
    )
    return drawing.side_by_side(*found, scores).update_yaxes(range=(-0.1, 1.08), col=3)
