"""Reproducibility: the calls that a fitted model makes, held against a known truth."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.fitting.driver import drain
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.idr.judgement import VERDICTS
from gmcm_core.idr.model import Signal
from gmcm_core.simulation.tables import replicates
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.frame import Illustration, Lesson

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
    markers = (-1, 3), (1, 4), (0, 4), (4, 8)  # a place in the palette, and a size
    rows = [
        drawing.dots(study.model.ranks_[inside], palette_index, name).update(marker_size=size)
        for (name, inside), (palette_index, size) in zip(
            study.outcomes(threshold).items(), markers, strict=True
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


def illustrate(controls: Controls) -> Illustration:
    threshold = controls.slider("Threshold", "threshold", (0.01, 0.3, 0.01), 0.05)
    signal = Signal(
        controls.slider("Share of noise", "noise", (0.1, 0.95, 0.05), 0.7),
        controls.slider("Mean of the signal", "mean", (0.5, 4.0, 0.25), 2.0),
        controls.slider("Spread of the signal", "sd", (0.5, 2.0, 0.25), 1.0),
        controls.slider("Correlation of the signal", "correlation", (0.0, 0.95, 0.05), 0.7),
    )
    study = compute(signal)
    _, missed, true, false = (rows.sum() for rows in study.outcomes(threshold).values())
    finding = (
        f"**{true:,}** true calls and **{false:,}** false ones "
        f"(**{study.false_share(threshold):.1%}** of the calls). **{missed:,}** signal rows "
        "are missed."
    )
    if study.model.verdict_ != "signal":
        finding += f" {VERDICTS[study.model.verdict_]}"
    else:
        finding += f" The data allow up to **{study.model.max_null_weight_:.0%}** noise."
    return Illustration(figure(study, threshold), finding)


LESSON = Lesson(
    title="Reproducibility",
    point="The threshold limits the share of calls that are expected to be false.",
    idea="Two experiments score the same rows. **Noise** ranks at random, and **signal** ranks "
    "high in both. The fit is not told which is which. It calls as many rows as it can while it "
    "expects the share of false calls, the irreproducible discovery rate (IDR), to stay below the "
    "threshold.",
    illustrate=illustrate,
    try_this="Raise the threshold, and count what each extra true call costs. Then lower the mean "
    "and the correlation: when does the fit turn cautious, and when does it call nothing?",
    maths=r"""
On the latent scale, a share $\pi_0$ of the rows is noise, $N(0, I)$. The rest is signal, with mean
$\mu$, standard deviation $\sigma$ and correlation $\rho$. A row's local rate is its chance of being
noise:

$$
\operatorname{idr}_i = \frac{\pi_0 \, \varphi(y_i; 0, I)}{\psi(y_i)}.
$$

Its adjusted IDR is the mean local rate of all rows that are at least as convincing, and it is
called when that is below the threshold. The promise holds on average, and only as far as the four
parameters are well estimated. With a weak signal they are not, so the rates then come from the
noisiest fit that the data allow, and fewer rows are called.
""",
)
