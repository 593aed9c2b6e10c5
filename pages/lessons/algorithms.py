from gmcm_core.fitting.methods import METHODS
from gmcm_core.lessons import algorithms
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    rate = controls.steps("Learning rate of AD-GMCM", "rate", algorithms.LEARNING_RATES, 0.03)
    start = controls.slider("Random start", "start", (1, 6, 1), 6)
    traces = algorithms.compute(rate, start)
    counts = ", ".join(
        f"{METHODS[method]} **{len(algorithms.downhill(trace))}** of {len(trace) - 1}"
        for method, trace in traces.items()
    )
    return Scene(algorithms.figure(traces), f"Steps that went downhill: {counts}.")


LESSON = Lesson(
    title="Three algorithms, one start",
    idea="**Pseudo-EM** treats the latent points as data, so it climbs a different hill and can "
    "slide down this one. **AD-GMCM** has the right hill, but takes its slope as if the points "
    "stood still. The **exact gradient** allows for their movement, "
    "and takes only uphill steps.",
    scene=scene,
    try_this="Look for a learning rate at which AD-GMCM is both quick and steady. Then change "
    "the start: the exact gradient always climbs, but does it always end highest?",
    maths=r"""
The log-likelihood is a joint term less the marginal terms, and the latent values $y$ depend on
the parameters $\theta$. Its gradient has three parts:

$$
\frac{d\ell}{d\theta} =
\underbrace{\frac{\partial}{\partial\theta} \sum_i \log \psi(y_i)}_{\text{joint}}
- \underbrace{\frac{\partial}{\partial\theta} \sum_{ij} \log \psi_j(y_{ij})}_{\text{marginal}}
+ \underbrace{\sum_{ij} \frac{\partial \ell}{\partial y_{ij}}
\frac{\partial y_{ij}}{\partial\theta}}_{\text{movement}},
\qquad
\frac{\partial y_{ij}}{\partial\theta} = -\frac{\partial \Psi_j / \partial\theta}{\psi_j(y_{ij})}.
$$

Pseudo-EM uses the first part. AD-GMCM uses the first two, with Adam, which never checks a step.
The exact method uses all three, with L-BFGS and a line search. It too finds only a local optimum.

The table is one of the paper's non-Gaussian mixtures, picked because the differences show on it.
""",
)
