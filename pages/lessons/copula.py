from gmcm_core.lessons import copula
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    first = controls.menu("Marginal of feature 1", "marginal_1", list(copula.MARGINALS), 1)
    second = controls.menu("Marginal of feature 2", "marginal_2", list(copula.MARGINALS), 3)
    percentile = controls.slider("Follow the row at percentile", "follow", (1, 99, 1), 80)
    spaces = copula.compute(first, second, percentile)
    observed, ranks, latent = ("({:.2f}, {:.2f})".format(*xy[spaces.followed]) for xy in spaces[:3])
    return Scene(
        copula.figure(spaces),
        f"The same rows three times. The star is at **{observed}**, **{ranks}** and **{latent}**.",
    )


LESSON = Lesson(
    title="What a copula is",
    idea="A table holds two things: how each feature is spread on its own (its **marginal**), and "
    "how the features move together (their **copula**). Ranks drop the first and keep the second. "
    "The GMCM then stretches the ranks onto a **latent** scale where the clusters are Gaussian.",
    scene=scene,
    try_this="Change both marginals, and watch which picture moves. Then make both normal: why "
    "does the observed picture still differ from the latent one?",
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
