from gmcm_core.lessons import plain_mixture
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    skew = controls.steps("Skew", "skew", plain_mixture.SKEWS, 0.0)
    case = controls.choice("The clusters differ in", "case", list(plain_mixture.CASES))
    contest = plain_mixture.compute(case, skew)
    plain, copula = contest.agreement.values()
    luck = " (by luck)" if case == "Feature 1 only" else ""
    return Scene(
        plain_mixture.figure(contest),
        "Agreement with the truth (ARI, where 1 is perfect): Gaussian mixture "
        f"**{plain:.2f}**, GMCM **{copula:.2f}**{luck}.",
    )


LESSON = Lesson(
    title="Why not a plain mixture?",
    idea="A plain Gaussian mixture expects ellipses in your units, so it spends clusters on long "
    "tails. The GMCM sees only ranks, which skew cannot change. But ranks also close the gaps "
    "within a feature, so the GMCM is blind to clusters that differ in one feature alone.",
    scene=scene,
    try_this="Turn up the skew until the plain mixture breaks. Then go back to no skew, let the "
    "clusters differ in feature 1 only, and see who wins.",
    maths=r"""
Skew $s$ sends each standardised value $z$ to $(e^{sz} - 1) / s$. The map is increasing, so the
ranks stay the same. Both models are fitted afresh at every skew, with full covariances.

When the clusters differ in feature 1 alone, the mixture's density factorises,

$$
\psi(y) = \Big(\sum_k \pi_k \, \varphi(y_1 - \mu_k)\Big) \, \varphi(y_2),
$$

so the copula density is 1 everywhere. The ranks fill the square evenly, and any agreement that
the GMCM reaches is luck. A histogram of each feature shows when this is the case.
""",
)
