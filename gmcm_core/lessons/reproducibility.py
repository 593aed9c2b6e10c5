"""Reproducibility: the calls that a fitted model makes, held against a known truth."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.analysis.simulation import replicates
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.replicates import Signal
from gmcm_core.lessons import drawing

ROWS = 1500
THRESHOLDS = np.linspace(0.01, 0.3, 30)


class Study(NamedTuple):
    model: Reproducibility
    truth: np.ndarray  # which rows are signal

    def outcomes(self, threshold: float) -> dict[str, np.ndarray]:
        called = self.model.reproducible(threshold)
        return {
            "Noise, not called": ~called & ~self.truth,
            "Missed signal": ~called & self.truth,
            "True calls": called & self.truth,
            "False calls": called & ~self.truth,
        }

    def false_share(self, threshold: float) -> float:
        """The share of the calls that are noise, or 0 if there are none."""
        called = self.model.reproducible(threshold)
        return float((called & ~self.truth).sum() / max(called.sum(), 1))


@lru_cache(maxsize=16)
def compute(signal: Signal, seed: int = 2) -> Study:
    """Simulate two experiments, and fit them without knowledge of the parameters."""
    scores, truth = replicates(ROWS, 2, signal, seed)
    return Study(drain(Reproducibility("high").fit_steps(scores)), truth)


def figure(study: Study, threshold: float) -> go.Figure:
    looks = (-1, 3), (1, 4), (0, 4), (4, 8)  # the cluster whose look is borrowed, and a size
    rows = [
        drawing.dots(study.model.ranks_[inside], look, name).update(marker_size=size)
        for (name, inside), (look, size) in zip(
            study.outcomes(threshold).items(), looks, strict=True
        )
    ]
    shares = [
        drawing.line(THRESHOLDS, THRESHOLDS, -1, "Promised", "dot"),
        drawing.line(THRESHOLDS, [study.false_share(t) for t in THRESHOLDS], 9, "Actual"),
        drawing.stars([threshold], [study.false_share(threshold)]),
    ]
    experiments = "Rank in experiment 1", "Rank in experiment 2"
    picture = drawing.side_by_side(
        drawing.Panel("Calls against the truth", experiments, rows),
        drawing.Panel(
            "Is the promise kept?", ("Threshold", "Share of calls that are false"), shares
        ),
    )
    return picture.update_yaxes(tickformat=".0%", col=2)
