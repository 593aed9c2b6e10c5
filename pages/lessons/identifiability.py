from gmcm_core.lessons import identifiability
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    distance = controls.slider("Mean of cluster 2", "distance", (1, 12, 1), 10)
    correlation = controls.slider("Correlation in cluster 2", "lean", (-0.9, 0.9, 0.1), 0.0)
    units = controls.choice("Latent axes", "axes", identifiability.UNITS)
    comparison = identifiability.compute(distance, correlation, units)
    return Scene(
        identifiability.figure(comparison),
        f"Among {len(comparison.ranks)} rows, a rank is on average **{comparison.shift:.1f}** "
        f"places from its place in set 1. Log-likelihood: **{comparison.log_likelihood:.1f}**.",
    )


LESSON = Lesson(
    title="What cannot be identified",
    idea="Once two clusters no longer overlap, moving them further apart changes no rank, so no "
    "fit can say how far apart they are. Nor can it see a shift or a stretch of a latent axis. "
    "**Anchoring** picks one of those equal answers. Weights and correlations can be estimated.",
    scene=scene,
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
