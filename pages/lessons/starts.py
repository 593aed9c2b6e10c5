import math

import streamlit as st

from gmcm_core.lessons import starts
from pages.lessons.controls import Controls
from pages.lessons.frame import Lesson, Scene

_DEFAULTS = {1: (0.5, 0.2), 2: (0.5, 0.8)}
_STEP = 0.05


def scene(controls: Controls) -> Scene:
    span = (0.0, 1.0, _STEP)
    centres = {
        k: (
            controls.slider(f"Centre {k}, across", f"x{k}", span, x),
            controls.slider(f"Centre {k}, up", f"y{k}", span, y),
        )
        for k, (x, y) in _DEFAULTS.items()
    }

    def move_nearest(x: float, y: float) -> None:
        k = min(centres, key=lambda k: math.dist(centres[k], (x, y)))
        for axis, value in (("x", x), ("y", y)):
            st.session_state[f"{axis}{k}"] = round(round(value / _STEP) * _STEP, 2)

    climb = starts.compute((centres[1], centres[2]))
    if climb is None:
        return Scene(None, "One centre is nearest to every row. Move the centres apart.")
    gap = starts.shortfall(climb)
    verdict = f"**{gap:.1f} below** the best one known" if gap else "**the best one known**"
    finding = f"This start ends on an optimum at **{climb.objectives[-1]:.1f}**. That is {verdict}."
    return Scene(starts.figure(climb), finding, move_nearest)


LESSON = Lesson(
    title="The start matters",
    idea="A fit climbs the hill that it starts on, and there are several hills. Here two clusters "
    "must cover three groups, so the start decides which groups are merged. **Click a point** to "
    "move the nearest centre there, or use the sliders.",
    scene=scene,
    try_this="Find a start that reaches the top line. Then move one centre in small steps until "
    "the answer flips. On your own table, the Compare page runs many starts for you.",
    maths=r"""
Each row goes to its nearest centre on the scaled ranks. The groups' shares, and the means and
covariances of their normal scores $\Phi^{-1}(u)$, make the starting mixture.

The exact method then climbs until $\nabla_\theta (\ell + \log \text{prior}) = 0$. The objective
is not concave, so that holds at several points. The dotted lines are those reached from eight
starts that cut the square at different angles, and there may be more.

By default a fit tries several kinds of start and finishes the most promising. The highest
optimum is not always the most useful clustering, so look at the others too.
""",
)
