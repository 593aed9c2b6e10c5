from gmcm_core.estimators.idr import VERDICTS
from gmcm_core.fitting.replicates import Signal
from gmcm_core.lessons import reproducibility
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene


def scene(controls: Controls) -> Scene:
    signal = Signal(
        controls.slider("Share of noise", "noise", (0.1, 0.95, 0.05), 0.7),
        controls.slider("Mean of the signal", "mean", (0.5, 4.0, 0.25), 2.0),
        controls.slider("Spread of the signal", "sd", (0.5, 2.0, 0.25), 1.0),
        controls.slider("Correlation of the signal", "correlation", (0.0, 0.95, 0.05), 0.7),
    )
    threshold = controls.slider("Threshold", "threshold", (0.01, 0.3, 0.01), 0.05)
    study = reproducibility.compute(signal)
    _, missed, true, false = (rows.sum() for rows in study.outcomes(threshold).values())
    finding = (
        f"**{true:,}** true calls and **{false:,}** false ones "
        f"(**{study.false_share(threshold):.1%}** of the calls). **{missed:,}** signal rows "
        "are missed."
    )
    if study.model.verdict_ != "signal":
        finding += f" {VERDICTS[study.model.verdict_]}"
    return Scene(reproducibility.figure(study, threshold), finding)


LESSON = Lesson(
    title="Reproducibility",
    idea="Two experiments score the same rows. **Noise** ranks at random, and **signal** ranks "
    "high in both. The fit is not told which is which. It calls as many rows as it can while it "
    "expects the share of false calls, the irreproducible discovery rate (IDR), to stay below the "
    "threshold.",
    scene=scene,
    try_this="Raise the threshold, and count what each extra true call costs. Then lower the mean "
    "and the correlation: when does the promise slip, and when does the fit refuse to call at all?",
    maths=r"""
On the latent scale, a share $\pi_0$ of the rows is noise, $N(0, I)$. The rest is signal, with mean
$\mu$, standard deviation $\sigma$ and correlation $\rho$. A row's local rate is its chance of being
noise:

$$
\operatorname{idr}_i = \frac{\pi_0 \, \varphi(y_i; 0, I)}{\psi(y_i)}.
$$

Its adjusted IDR is the mean local rate of all rows that are at least as convincing, and it is
called when that is below the threshold. The promise holds on average, and only as far as the four
parameters are well estimated. With a weak signal they are not.
""",
)
