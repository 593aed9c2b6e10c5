"""Three algorithms from one start: which of them climb, and how steadily."""

from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from gmcm_core.fitting.methods import MAIN_METHODS
from gmcm_core.plots import progress
from gmcm_core.simulation.paper import non_gaussian_dataset
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import ROWS, fit, random_start
from pages.lessons.parts.frame import Illustration, Lesson

LEARNING_RATES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
_MAX_ITER = 100


def compute(learning_rate: float, start: int) -> dict[str, np.ndarray]:
    """Each method's log-likelihood by iteration, on one of the paper's non-Gaussian mixtures."""
    rates = {"ad-gmcm": {"learning_rate": learning_rate}}
    return {method: _trace(method, start, **rates.get(method, {})) for method in MAIN_METHODS}


@lru_cache(maxsize=64)
def _trace(method: str, start: int, **settings: float) -> np.ndarray:
    values, _ = non_gaussian_dataset(ROWS, setting=5, seed=1)
    shared = {"init": random_start(values, 3, start), "max_iter": _MAX_ITER, "prior_strength": 0}
    return fit(values, 3, method=method, **shared, **settings).trace_["log_likelihood"].to_numpy()


def downhill(trace: np.ndarray) -> np.ndarray:
    """The iterations that ended lower than they began."""
    return np.flatnonzero(np.diff(trace) < 0) + 1


def figure(traces: dict[str, np.ndarray]) -> go.Figure:
    log_likelihoods, losses = [], []
    for i, (method, trace) in enumerate(traces.items()):
        iterations, stroke = np.arange(len(trace)), (i, MAIN_METHODS[method], progress.DASHES[i])
        log_likelihoods.append(drawing.line(iterations, trace, *stroke))
        losses.append(drawing.line(iterations, np.maximum.accumulate(trace) - trace, *stroke))
    picture = drawing.side_by_side(
        drawing.Panel("How high", drawing.TRACE, log_likelihoods),
        drawing.Panel("Ground lost", ("Iteration", "Fall from its best so far"), losses),
    )
    # The methods differ near the top, so the first steps and the deepest falls are cut off.
    tops = [trace.max() for trace in traces.values()]
    picture.update_yaxes(range=(min(tops) - 8, max(tops) + 1), col=1)
    picture.update_yaxes(range=(-0.1, 3), col=2)
    return picture.update_layout(legend_itemwidth=50)


def illustrate(controls: Controls) -> Illustration:
    rate = controls.steps("Learning rate of AD-GMCM", "rate", LEARNING_RATES, 0.03)
    start = controls.slider("Random start", "start", (1, 6, 1), 6)
    traces = compute(rate, start)
    counts = ", ".join(
        f"{MAIN_METHODS[method]} **{len(downhill(trace))}** of {len(trace) - 1}"
        for method, trace in traces.items()
    )
    return Illustration(figure(traces), f"Steps that went downhill: {counts}.")


LESSON = Lesson(
    title="Three algorithms, one start",
    point="Only the exact gradient is sure to go uphill at every step.",
    idea="**Pseudo-EM** treats the latent points as data, so it climbs a different hill and can "
    "slide down this one. **AD-GMCM** has the right hill, but takes its slope as if the points "
    "stood still. The **exact gradient** allows for their movement, "
    "and takes only uphill steps.",
    illustrate=illustrate,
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
