"""t-SNE maps of a space."""

from collections.abc import Callable

import numpy as np

EMBEDDED_ROWS = 1500
PERPLEXITY = 30  # the usual default

_EARLY, _LATE = 150, 350  # iterations with and without exaggeration
_REPORT_EVERY = 10
_MIN_ROWS = 5  # the fewest that give a perplexity above 1


def embed(
    points: np.ndarray,
    on_progress: Callable[[float], None] | None = None,
    perplexity: int = PERPLEXITY,
) -> np.ndarray:
    """Map rows (n, p) to the plane. `on_progress` gets the share done, and may raise.

    Each column is standardised first, so that no unit of measurement outweighs another. A gap
    takes the mean of the rows that are nearest in the other columns.
    """
    from openTSNE import TSNE
    from sklearn.impute import KNNImputer

    if len(points) < _MIN_ROWS:
        raise ValueError(
            f"A t-SNE map needs at least {_MIN_ROWS} rows, and there are {len(points)}."
        )
    points = points[:, ~np.isnan(points).all(axis=0)]
    spread = np.nanstd(points, axis=0)
    standard = (points - np.nanmean(points, axis=0)) / np.where(spread > 0, spread, 1)
    steps = iter(range(_REPORT_EVERY, _EARLY + _LATE + 1, _REPORT_EVERY))

    def report(*_: object) -> bool:
        if on_progress:
            on_progress(next(steps) / (_EARLY + _LATE))
        return False

    model = TSNE(
        perplexity=min(perplexity, (len(points) - 1) / 3),
        early_exaggeration_iter=_EARLY,
        n_iter=_LATE,
        neighbors="exact",
        negative_gradient_method="bh",
        callbacks=report,
        callbacks_every_iters=_REPORT_EVERY,
        random_state=0,
    )
    return np.array(model.fit(KNNImputer().fit_transform(standard)))
