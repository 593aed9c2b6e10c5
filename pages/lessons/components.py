"""Components are not groups: a cloud that is not Gaussian takes several, with no valley between."""

from functools import cache

import numpy as np
import plotly.graph_objects as go
from scipy.stats import multivariate_normal

from gmcm_core.analysis.verdicts import title
from gmcm_core.copula.density import latent_values
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import style
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import THREE_CLUSTERS, fit
from pages.lessons.parts.frame import Illustration, Lesson

TABLES = ("One cloud", "Three groups")
COUNTS = (1, 2, 3)

_ROWS = 600
_FAN = 3.0  # of Clayton's copula, whose rows agree closely at the low end and loosely at the high


@cache
def _search(table: str) -> tuple[np.ndarray, GMCM]:
    if table == "One cloud":
        rng = np.random.default_rng(2)
        shared = rng.gamma(1 / _FAN, size=(_ROWS, 1))
        values = (1 + rng.exponential(size=(_ROWS, 2)) / shared) ** (-1 / _FAN)
    else:
        values = THREE_CLUSTERS.sample(_ROWS, 1)[0]
    u = scaled_ranks(values)
    return u, fit(u, COUNTS)


@cache
def compute(table: str, K: int) -> GMCM:
    u, search = _search(table)
    return search.with_n_components(K, u)


def gains(model: GMCM) -> np.ndarray:
    """For each number of components, how far its BIC is below that of one."""
    bic = model.counts_["bic"].to_numpy()
    return bic[0] - bic


def shallowest_valley(model: GMCM) -> float:
    return float(model.separation_[np.triu_indices(model.n_components_, 1)].min())


def figure(table: str, K: int) -> go.Figure:
    model = compute(table, K)
    latent = latent_values(_search(table)[0], model.mixture_)
    rows = [drawing.dots(latent[model.labels_ == k], k, f"Component {k + 1}") for k in range(K)]
    bars = go.Bar(
        x=COUNTS,
        y=gains(model),
        text=[
            title(verdict) if count > 1 else ""
            for count, verdict in zip(COUNTS, model.counts_["verdict"], strict=True)
        ],
        textposition="outside",
        cliponaxis=False,
        marker_color=[style.colour(9 if count == K else -1) for count in COUNTS],
    )
    picture = drawing.side_by_side(
        drawing.Panel("The components", drawing.LATENT, [*rows, *drawing.outlines(model.mixture_)]),
        drawing.Panel("The hills they add up to", drawing.LATENT, [_hills(model.mixture_, latent)]),
        drawing.Panel("Fit and verdict", ("Components", "Gain in BIC over one"), [bars]),
    )
    picture.update_xaxes(matches="x", col=2).update_yaxes(matches="y", col=2)
    picture.update_yaxes(range=(0, 1.15 * gains(model).max()), col=3)
    return picture.update_xaxes(dtick=1, col=3)


def _hills(mixture: Mixture, latent: np.ndarray) -> go.Contour:
    x, y = np.linspace(latent.min(axis=0), latent.max(axis=0), 90).T
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    density = sum(
        weight * multivariate_normal.pdf(grid, mean, shape)
        for weight, mean, shape in zip(*mixture.components, strict=True)
    )
    shades = [(0, "rgba(136, 119, 221, 0)"), (1, style.colour(9))]
    heights = np.sqrt(density).astype(np.float32)  # or a narrow peak would take all the contours
    levels = {"start": heights.max() / 10, "end": heights.max(), "size": heights.max() / 10}
    return go.Contour(
        x=x, y=y, z=heights, colorscale=shades, showscale=False, hoverinfo="skip", contours=levels
    ).update(line_color=style.GREY)


def illustrate(controls: Controls) -> Illustration:
    K = controls.slider("Components", "components", (COUNTS[0], COUNTS[-1], 1), 2)
    table = controls.choice("The table holds", "table", TABLES)
    model = compute(table, K)
    finding = "One component is one hill: the baseline that more must beat."
    if K > 1:
        finding = (
            f"{K} components beat one by **{gains(model)[K - 1]:.0f}** in BIC. The shallowest "
            f"valley has depth **{shallowest_valley(model):.2f}**. "
            f"Verdict: **{title(model.verdict_).lower()}**."
        )
    return Illustration(figure(table, K), finding)


LESSON = Lesson(
    title="Components are not groups",
    point="A better fit with more components is no proof of more groups.",
    idea="A **component** is one Gaussian. A cloud of another shape takes several to describe, so "
    "BIC asks for more of them, though they add up to one hill. **Groups** are hills with valleys "
    "between them. Only those are called distinct.",
    illustrate=illustrate,
    try_this="Add components to the one cloud, and count the hills. Then switch to three groups "
    "under More: how many components does it take before each has a hill of its own?",
    maths=r"""
Every peak and saddle of two weighted Gaussians lies on one curve, their ridgeline. Along it,

$$
\text{depth} = 1 - \frac{\text{density at the saddle}}{\text{density at the lower peak}},
$$

which is 0 for one hill and 1 for a gulf. BIC says only that a mixture describes the rows better
than one Gaussian does, so the verdict *distinct* also needs deep valleys.

The one cloud is drawn from Clayton's copula, which has no groups.
""",
)
