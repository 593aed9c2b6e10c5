"""Races: several fits of one table from different starts, or by different methods."""

from collections.abc import Callable, Generator, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gmcm_core.analysis.agreement import group_codes
from gmcm_core.analysis.comparison import Comparison
from gmcm_core.analysis.views import inside_outline
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import Step, Stopped
from gmcm_core.fitting.methods import DISCUSSED_METHODS

Key = TypeVar("Key", bound=Hashable)

DEFAULT_FIT = "Default fit"
STARTS = {"k-means": "kmeans", "Gaussian mixture": "gmm"}


def of_starts(
    n_components: int,
    starts: Mapping[str, Any] = STARTS,
    n_random: int = 5,
    covariance_type: str = "full",
    **settings: Any,
) -> dict[str, GMCM]:
    """The default search, and beside it one run from each start.

    Parameters
    ----------
    n_components : int
        The number of clusters.
    starts : mapping of str to `init` of `GMCM`
        The starts, by name.
    n_random : int
        How many random starts to add.
    covariance_type : str
        The shape of the clusters in every run but the default search, which chooses its own.
    **settings
        Other arguments of `GMCM`, which all the runs share.

    Returns
    -------
    dict of str to GMCM
        Unfitted models, for `run`.
    """
    models = {DEFAULT_FIT: GMCM(n_components, **settings)}
    settings |= {"covariance_type": covariance_type}
    models |= {name: GMCM(n_components, init=init, **settings) for name, init in starts.items()}
    seed = settings.pop("random_state", 0)
    for i in range(1, n_random + 1):
        models[f"Random {i}"] = GMCM(n_components, init="random", random_state=seed + i, **settings)
    return models


def of_methods(n_components: int, init: Any = "kmeans", **settings: Any) -> dict[str, GMCM]:
    """Every method from one start, on the terms of the published ones.

    Those are ranks alone, full covariances, no prior, and one rank for each tie. `settings` are
    other arguments of `GMCM`. The models are unfitted, for `run`.
    """
    settings |= {"covariance_type": "full", "prior_strength": 0.0, "init": init}
    settings["marginals"] = "ranks"
    if settings.get("ties", "auto") in ("auto", "interval"):
        settings["ties"] = "average"
    return {
        name: GMCM(n_components, **settings | method) for name, method in DISCUSSED_METHODS.items()
    }


def run(models: Mapping[str, GMCM], X: Any) -> Comparison:
    """Fit the models to a table, and group them by the solution that each reaches."""
    return Comparison.of({name: model.fit(X) for name, model in models.items()})


def in_turns(
    streams: Mapping[Key, Generator[Step, None, Any]],
    on_failure: Callable[[Key, Exception], None],
) -> Generator[tuple[Key, Step | None], None, None]:
    """Interleave several fits, a step each. Yields (key, step), and (key, None) as one finishes.

    A fit that fails or is stopped goes to `on_failure`, and the others carry on.
    """
    going = dict(streams)
    while going:
        for key, stream in list(going.items()):
            try:
                step = next(stream, None)
            except (ValueError, Stopped) as error:
                del going[key]
                on_failure(key, error)
                continue
            if step is None:
                del going[key]
            yield key, step


def start_from_column(column: pd.Series, n_components: int) -> np.ndarray:
    """Starting labels from any column, with -1 for a row that it does not place.

    An ordered column with more values than clusters is cut into bands of about equal size.
    Otherwise, or where ties leave too few bands, the commonest values are the clusters.
    """
    codes, values = group_codes(column)
    if len(values) < n_components:
        raise ValueError(
            f"“{column.name}” has {len(values)} different values, too few to start "
            f"{n_components} clusters. Choose another column, or fewer clusters."
        )
    ordered = column.dtype.kind in "iufM" or getattr(column.dtype, "ordered", False)
    if ordered and len(values) > n_components:
        shares = pd.Series(codes).where(codes >= 0).rank(pct=True)
        bands, found = pd.factorize(np.ceil(n_components * shares), sort=True)
        if len(found) == n_components:
            return bands
    commonest = np.sort(np.argsort(-np.bincount(codes + 1)[1:], kind="stable")[:n_components])
    return np.where(np.isin(codes, commonest), np.searchsorted(commonest, codes), -1)


def start_from_outlines(
    points: np.ndarray, outlines: Sequence[tuple[Sequence[int], np.ndarray]]
) -> np.ndarray:
    """Starting labels for rows (n, p), with -1 outside every outline.

    Each cluster has a pair of features and the corners (m, 2) of an outline in their plane. A row
    inside several goes to the last.
    """
    labels = np.full(len(points), -1)
    for k, ((across, up), corners) in enumerate(outlines):
        labels[inside_outline(points[:, across], points[:, up], np.asarray(corners))] = k
    return labels
