"""Watch a fit: the latent rows and the mixture at each iteration."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from gmcm_core.copula.density import posterior
from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.fitting.methods import MAIN_METHODS
from gmcm_core.plots import captions, style
from gmcm_core.wording import counted
from pages.lessons.parts import drawing
from pages.lessons.parts.controls import Controls
from pages.lessons.parts.examples import fit, random_start, three_clusters
from pages.lessons.parts.frame import Illustration, Lesson

_K, _MAX_ITER, _LEARNING_RATE = 3, 100, 0.02
_MAX_FRAMES = 24
_EARLY = 10  # the frames are about evenly spaced up to this iteration, and geometrically beyond
_METHODS = {name: method for method, name in MAIN_METHODS.items()}


class Frame(NamedTuple):
    iteration: int
    mixture: Mixture
    latent: np.ndarray
    labels: np.ndarray


class Animation(NamedTuple):
    frames: list[Frame]
    log_likelihoods: np.ndarray  # by iteration


@lru_cache(maxsize=32)
def compute(method: str, start: int, prior: bool = True) -> Animation:
    """Fit from random rows. The frames are every early iteration, and fewer of the later ones."""
    u, _ = three_clusters()
    settings = {
        "max_iter": _MAX_ITER,
        "learning_rate": _LEARNING_RATE,
        "prior_strength": int(prior),
    }
    model = fit(u, _K, method=method, init=random_start(u, _K, start), **settings)
    kept = list(model.result_.path)
    last = len(kept) - 1
    places = np.geomspace(_EARLY, _EARLY + last, _MAX_FRAMES).round().astype(int) - _EARLY
    frames = []
    for place in np.unique(places):
        mixture = _standardised(model.result_.path[kept[place]])
        latent, _, responsibilities = posterior(u, mixture)
        frames.append(Frame(kept[place], mixture, latent, responsibilities.argmax(axis=1)))
    return Animation(frames, model.trace_["log_likelihood"].to_numpy())


def _standardised(components: Components) -> Mixture:
    """The same copula with overall means 0 and variances 1, so that the axes can stay still."""
    weights, means, covariances = components
    centred = means - weights @ means
    scale = np.sqrt(weights @ (centred**2 + covariances.diagonal(axis1=1, axis2=2)))
    return Mixture(weights, centred / scale, covariances / np.outer(scale, scale))


def figure(animation: Animation) -> go.Figure:
    """An animation, which plays in the browser without waiting for the server."""
    first, log_likelihoods = animation.frames[0], animation.log_likelihoods
    rows = [*drawing.clusters(first.latent, first.labels, _K), *drawing.outlines(first.mixture)]
    trace = [
        drawing.line(np.arange(len(log_likelihoods)), log_likelihoods, -1),
        drawing.stars([0], log_likelihoods[:1]),
    ]
    picture = drawing.side_by_side(
        drawing.Panel("Latent rows and clusters", drawing.LATENT, rows),
        drawing.Panel("The climb", drawing.TRACE, trace),
    )
    picture.frames = [
        _moving_parts(frame, log_likelihoods[frame.iteration]) for frame in animation.frames
    ]
    reach = 1.05 * max(np.abs(frame.latent).max() for frame in animation.frames)
    picture.update_xaxes(range=(-reach, reach), col=1).update_yaxes(range=(-reach, reach), col=1)
    # Fixed ranges, since the star would nudge automatic ones.
    for update, values in (
        (picture.update_xaxes, trace[0].x),
        (picture.update_yaxes, log_likelihoods),
    ):
        margin = 0.06 * np.ptp(values)
        update(range=(values.min() - margin, values.max() + margin), col=2)
    return picture.update_layout(_player(animation), showlegend=False)


def _moving_parts(frame: Frame, log_likelihood: float) -> go.Frame:
    parts: list[Any] = [frame.latent[frame.labels == k].T for k in range(_K)]
    parts += map(style.ellipse, frame.mixture.means, frame.mixture.covariances)
    parts.append(([frame.iteration], [log_likelihood]))
    data = [{"x": np.float32(x), "y": np.float32(y)} for x, y in parts]
    return go.Frame(name=str(frame.iteration), data=data, traces=[*range(2 * _K), 2 * _K + 1])


def _player(animation: Animation) -> dict[str, Any]:
    def command(label: str, frames: list[str | None] | None, duration: int) -> dict[str, Any]:
        timing = {"frame": {"duration": duration, "redraw": False}, "transition": {"duration": 0}}
        options = timing | {"mode": "immediate", "fromcurrent": True}
        return {"label": label, "method": "animate", "args": [frames, options]}

    place = {"y": 0, "yanchor": "top", "bordercolor": style.GREY}
    buttons = {
        "type": "buttons",
        "buttons": [command("Play", None, 250), command("Pause", [None], 0)],
        "direction": "left",
        "showactive": False,
        "x": 0,
        "xanchor": "left",
        "pad": {"t": 66},
        # Plotly lightens a button under the pointer, so its text must be dark in either theme.
        "bgcolor": "#e3e7ec",
        "font": {"color": "black", "size": 14},
    }
    slider = {
        "steps": [command(str(f.iteration), [str(f.iteration)], 0) for f in animation.frames],
        "currentvalue": {"visible": False},
        "x": 0.2,
        "len": 0.8,
        "pad": {"t": 62},
        "tickcolor": style.GREY,
        "bgcolor": style.GREY,
    }
    return {"updatemenus": [buttons | place], "sliders": [slider | place]}


def illustrate(controls: Controls) -> Illustration:
    start = controls.slider("Random start", "film", (1, 6, 1), 2)
    method = controls.choice("Method", "algorithm", list(_METHODS))
    prior = controls.choice("The exact gradient's prior", "guard", ("On", "Off"))
    animation = compute(_METHODS[method], start, prior == "On")
    thin = captions.thin(animation.frames[-1].mixture, (0, 1))
    trace = animation.log_likelihoods
    return Illustration(
        figure(animation),
        f"Press Play, or drag through the iterations. The log-likelihood goes from "
        f"**{trace[0]:.1f}** to **{trace[-1]:.1f}** in {counted(len(trace) - 1, 'iteration')}. "
        f"{thin}",
    )


LESSON = Lesson(
    title="Watch a fit",
    point="As the clusters move, the rows' latent places move with them.",
    idea="In an ordinary mixture the points stand still and the ellipses go to meet them. Here "
    "**both move**. Only a row's ranks are fixed: its latent place is worked out from the current "
    "mixture, so each step of the ellipses shifts the points as well.",
    illustrate=illustrate,
    try_this="Watch gaps open between the clusters as the curve flattens. Does any point ever "
    "overtake another, left to right? Then try other starts: do all find the three groups? "
    "Last, turn the prior off, and play start 6: why can a cluster flatten into a line?",
    maths=r"""
Every iteration solves $\Psi_j(y_{ij}; \theta) = u_{ij}$ for the latent values, and then changes
the weights, means and covariances $\theta$ in order to raise

$$
\ell(\theta) = \sum_i \Big[ \log \psi(y_i; \theta) - \sum_j \log \psi_j(y_{ij}; \theta) \Big].
$$

$\Psi_j$ is increasing, so the rows keep their order along each axis. Each ellipse holds 90% of
its cluster. Each frame is drawn with overall mean 0 and variance 1, which leaves $\ell$ as it is.

Once a cluster has a stretch of one feature's ranks to itself, those ranks are the same however
wide it is along that axis. Its width there is then free, and squeezing it into a line even gains a
little, by sharpening its border. The prior, which fits have by default, keeps the clusters' widths
alike. It is added to $\ell$, so $\ell$ itself may dip slightly on the way.
""",
)
