"""Three algorithms from one start: which of them climb, and how steadily."""

from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.paper_simulation import non_gaussian_dataset
from gmcm_core.fitting.methods import METHODS
from gmcm_core.lessons import drawing
from gmcm_core.lessons.examples import ROWS, fit, random_start
from gmcm_core.plots import progress

LEARNING_RATES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
_MAX_ITER = 100


def compute(learning_rate: float, start: int) -> dict[str, np.ndarray]:
    """Each method's log-likelihood by iteration, on one of the paper's non-Gaussian mixtures."""
    rates = {"ad-gmcm": {"learning_rate": learning_rate}}
    return {method: _trace(method, start, **rates.get(method, {})) for method in METHODS}


@lru_cache(maxsize=64)
def _trace(method: str, start: int, **settings: float) -> np.ndarray:
    values, _ = non_gaussian_dataset(ROWS, setting=5, seed=1)
    shared = {"init": random_start(values, 3, start), "max_iter": _MAX_ITER, "prior_strength": 0}
    return fit(values, 3, method=method, **shared, **settings).trace_["log_likelihood"].to_numpy()


def downhill(trace: np.ndarray) -> np.ndarray:
    """The iterations that ended lower than they began."""
    return np.flatnonzero(np.diff(trace) < 0) + 1


def figure(traces: dict[str, np.ndarray]) -> go.Figure:
    heights, losses = [], []
    for look, (method, trace) in enumerate(traces.items()):
        iterations, looks = np.arange(len(trace)), (look, METHODS[method], progress.DASHES[look])
        heights.append(drawing.line(iterations, trace, *looks))
        losses.append(drawing.line(iterations, np.maximum.accumulate(trace) - trace, *looks))
    picture = drawing.side_by_side(
        drawing.Panel("How high", drawing.TRACE, heights),
        drawing.Panel("Ground lost", ("Iteration", "Fall from its best so far"), losses),
    )
    # The methods differ near the top, so the first steps and the deepest falls are cut off.
    tops = [trace.max() for trace in traces.values()]
    picture.update_yaxes(range=(min(tops) - 8, max(tops) + 1), col=1)
    picture.update_yaxes(range=(-0.1, 3), col=2)
    return picture.update_layout(legend_itemwidth=50)
