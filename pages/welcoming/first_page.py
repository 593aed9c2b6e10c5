"""Before there is a table: the ways in, and the method at work on an example."""

from functools import cache

import numpy as np
import streamlit as st
from scipy.special import ndtri

from gmcm_core.plots import captions, style
from gmcm_core.plots.motion import Axis, Space, latent_space, ranks_space
from gmcm_core.simulation.tables import THREE_CLUSTERS
from pages.shared import loading
from pages.shared.widgets import gliding

_ROWS, _NAMES = 600, ("income", "waiting time")


def draw() -> None:
    st.write(
        "Find the groups in a table, whatever its skew or units. The model, a Gaussian mixture "
        "copula, stretches each column until the groups are bell-shaped, as the picture shows."
    )
    left, right = st.columns([0.42, 0.58], gap="large")
    with left:
        loading.sources()
    with right:
        spaces, groups = _example()
        marks = [(f"Group {k + 1}", style.glyph(k), style.colour(k)) for k in range(3)]
        colours = [colour for *_, colour in marks]
        rows = np.arange(_ROWS)
        gliding.picture("example", spaces, rows, groups, marks, height=500, ellipse_colours=colours)


@cache
def _example() -> tuple[list[Space], np.ndarray]:
    """Simulated rows, whose latent values are known without a fit."""
    latent, groups = THREE_CLUSTERS.sample(_ROWS, 0)
    values = np.array([30, 10]) * np.exp(0.8 * ndtri(THREE_CLUSTERS.marginal_cdf(latent)[:, :2]))
    ranks = (values.argsort(axis=0).argsort(axis=0) + 1) / (_ROWS + 1)
    across, up = map(Axis.around, values.T, _NAMES)
    words = captions.SPACES
    return [
        Space("Observed", f"A made-up table. {words['observed']}", values, (across, up)),
        ranks_space("Scaled ranks", words["ranks"], ranks, _NAMES),
        latent_space("Latent", words["latent"], latent[:, :2], _NAMES, THREE_CLUSTERS, (0, 1)),
    ], groups
