from gmcm_core.fitting.methods import METHODS
from gmcm_core.lessons import watching
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene

_METHODS = {name: method for method, name in METHODS.items()}


def scene(controls: Controls) -> Scene:
    method = controls.choice("Method", "algorithm", list(_METHODS))
    start = controls.slider("Random start", "film", (1, 6, 1), 6)
    film = watching.compute(_METHODS[method], start)
    heights = film.log_likelihoods
    return Scene(
        watching.figure(film),
        f"Press Play, or drag through the iterations. The log-likelihood goes from "
        f"**{heights[0]:.1f}** to **{heights[-1]:.1f}** in {len(heights) - 1} of them.",
    )


LESSON = Lesson(
    title="Watch a fit",
    idea="In an ordinary mixture the points stand still and the ellipses go to meet them. Here "
    "**both move**. Only a row's ranks are fixed: its latent place is worked out from the current "
    "mixture, so each step of the ellipses shifts the points as well.",
    scene=scene,
    try_this="Watch gaps open between the clusters as the curve flattens. Does any point ever "
    "overtake another, left to right? Then try other starts: do all find the three groups?",
    maths=r"""
Every iteration solves $\Psi_j(y_{ij}; \theta) = u_{ij}$ for the latent values, and then changes
the weights, means and covariances $\theta$ in order to raise

$$
\ell(\theta) = \sum_i \Big[ \log \psi(y_i; \theta) - \sum_j \log \psi_j(y_{ij}; \theta) \Big].
$$

$\Psi_j$ is increasing, so the rows keep their order along each axis. Each ellipse holds 90% of
its cluster. Each frame is drawn with overall mean 0 and variance 1, which leaves $\ell$ as it is.
""",
)
