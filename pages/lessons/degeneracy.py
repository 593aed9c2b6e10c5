from gmcm_core.lessons import degeneracy
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    kind = controls.choice("What collapses", "collapse", list(degeneracy.COLLAPSES))
    depth = controls.slider("How far, in powers of ten", "depth", (0.0, 8.0, 0.5), 1.5)
    strength = controls.steps("Strength of the prior", "prior", degeneracy.PRIOR_STRENGTHS, 0.01)
    collapse = degeneracy.compute(kind, depth, strength)
    plain, copula, guarded = collapse.here.values()
    return Scene(
        degeneracy.figure(collapse),
        f"Gain so far: Gaussian mixture **{plain:+z.1f}**, copula **{copula:+z.1f}**, copula with "
        f"the prior **{guarded:+z,.1f}**.",
    )


LESSON = Lesson(
    title="Degeneracy",
    idea="A cluster can cheat by collapsing onto one row. As its **variance** goes to 0, a "
    "Gaussian mixture's likelihood grows without end, while the copula's levels off. As its "
    "**correlation** goes to 1, both grow without end. A weak prior makes either collapse a loss.",
    scene=scene,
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
