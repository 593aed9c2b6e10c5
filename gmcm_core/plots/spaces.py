"""A fitted table's three spaces: two of its features, or t-SNE maps of them all."""

from collections.abc import Mapping, Sequence

import numpy as np

from gmcm_core.analysis.views import SPACES, View
from gmcm_core.plots import captions
from gmcm_core.plots.motion import Axis, Space, latent_space, ranks_space


def of_pair(
    view: View, pair: tuple[int, int], rows: np.ndarray, logarithmic: Sequence[int] = ()
) -> list[Space]:
    """The observed axes have room for the `rows` that are drawn."""
    names = [view.features[j] for j in pair]
    observed, ranks, latent = (view.plotted[space][:, pair] for space in SPACES)
    across, up = (
        Axis.of_scale(view.scales[j], values, name, j in logarithmic)
        for j, name, values in zip(pair, names, observed[rows].T, strict=True)
    )
    words = {space: (title, captions.SPACES[space]) for space, title in SPACES.items()}
    thin = captions.thin(view.shapes, pair)
    return [
        Space(*words["observed"], observed, (across, up)),
        ranks_space(*words["ranks"], ranks, names),
        latent_space(
            SPACES["latent"], thin or captions.SPACES["latent"], latent, names, view.shapes, pair
        ),
    ]


def of_embeddings(maps: Mapping[str, np.ndarray]) -> list[Space]:
    """From a t-SNE map (n, 2) for each key of SPACES."""
    return [
        Space.without_units(SPACES[space], captions.TSNE, xy, "t-SNE") for space, xy in maps.items()
    ]
