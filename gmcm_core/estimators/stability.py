"""How well clusters survive when the table is resampled and fitted again (Hennig, 2007)."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from gmcm_core.estimators.features import Features
from gmcm_core.estimators.ranked_table import duplicate_pair
from gmcm_core.estimators.uncertainty import Estimates, Uncertainty
from gmcm_core.fitting.driver import Stopped, StopSignal
from gmcm_core.fitting.records import ReleasedTuple
from gmcm_core.search.workers import Workers

# A resample is cut to at most this many rows, for speed. If anything, that lowers stability.
MOST_ROWS = 4096

# From a resample's rows, all rows, and a stop, to the labels of all rows.
Refit = Callable[[Features, Features, StopSignal | None], np.ndarray]


@dataclass(frozen=True, eq=False)
class Stability(ReleasedTuple):
    """How well a clustering survives refits of resampled rows, as `GMCM.stability` returns it.

    It unpacks as the tuple `(clusters, rows, n_resamples)`. Prefer these figures to the posterior
    probabilities, which take the fitted mixture for the truth.

    Attributes
    ----------
    clusters : ndarray of shape (K,)
        Each cluster's mean Jaccard similarity to the most similar refitted cluster [1]_. From 0.75
        a cluster is stable, and below 0.6 it is not.
    rows : ndarray of shape (n_samples,)
        The share of refits that keep each row in its cluster; NaN for a row that has none.
    n_resamples : int
        The number of refits that all these figures rest on.
    n_failed : int
        Further resamples that could not be refitted. They enter no figure.
    shares : DataFrame
        A row for each cluster: `cluster`, its `share` of the rows, and the `low` and `high` ends of
        a 95% interval, which are NaN after a single refit. The intervals are a delete-d
        jackknife's, and take the number of clusters and the covariance family as given.
    medians : DataFrame
        The same for each cluster's `median` of each `feature`. A rating in words is its place
        among `levels_`, from 1. Both tables are None in workspaces that were saved without them.

    References
    ----------
    .. [1] C. Hennig (2007). Cluster-wise assessment of cluster stability. Computational Statistics
       & Data Analysis 52(1), 258-271.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from gmcm_core import GMCM
    >>> X = load_iris().data
    >>> stability = GMCM(2, marginals="auto").fit(X).stability(X, n_resamples=3)
    >>> (stability.clusters > 0.75).tolist(), stability.shares["share"].round(2).tolist()
    ([True, True], [0.67, 0.33])
    """

    _fields = ("clusters", "rows", "n_resamples")

    clusters: np.ndarray
    rows: np.ndarray
    n_resamples: int
    n_failed: int = 0
    shares: pd.DataFrame | None = None
    medians: pd.DataFrame | None = None


class _Outcome(NamedTuple):
    """How one refit compares with the original clustering."""

    similarities: np.ndarray  # (K,), on the rows drawn; NaN for a cluster with none of them
    judged: np.ndarray  # (n,): whether both give the row a cluster
    stayed: np.ndarray  # (n,)
    drawn_labels: np.ndarray  # the refit's, of the rows drawn, numbered as the clustering's
    likest: np.ndarray  # (K,): in that numbering, the refitted cluster most like each


class Resampling(NamedTuple):
    refit: Refit
    features: Features
    labels: np.ndarray
    n_clusters: int
    merged: bool = False  # whether a refit has more clusters, which must then be merged too

    def steps(
        self, columns: Features, order: np.ndarray, n_resamples: int, seed: int, workers: Workers
    ) -> Generator[Stability, None, Stability]:
        """Yield the result so far after each bootstrap resample of the rows that `order` lists.

        A row drawn twice is used once, as Hennig advises, since a copy would be a tie. `columns`
        are the user's own, whose medians get intervals.
        """
        rng, n = np.random.default_rng(seed), len(order)
        picks = (rng.permutation(np.unique(rng.integers(n, size=n))) for _ in range(n_resamples))
        draws = [order[rows[:MOST_ROWS]] for rows in picks]
        uncertainty = Uncertainty(columns, self.labels, self.n_clusters, n)
        similarities = np.full((n_resamples, self.n_clusters), np.nan)
        judged, stays = np.zeros((2, len(self.labels)))
        estimates: dict[int, Estimates] = {}
        failures, result = [], None
        for index, outcome in self._outcomes(draws, workers):
            if isinstance(outcome, ValueError):
                failures.append(outcome)
            else:
                similarities[index] = outcome.similarities
                judged, stays = judged + outcome.judged, stays + outcome.stayed
                estimates[index] = uncertainty.estimates(
                    draws[index], outcome.drawn_labels, outcome.likest
                )
            if estimates:
                times_drawn = np.maximum((~np.isnan(similarities)).sum(axis=0), 1)
                result = Stability(
                    np.nansum(similarities, axis=0) / times_drawn,
                    stays / np.where(judged > 0, judged, np.nan),
                    len(estimates),
                    len(failures),
                    *uncertainty.intervals([estimates[i] for i in sorted(estimates)]),
                )
                yield result
        if result is not None:
            return result
        if workers.stopped:
            raise Stopped("Stopped before there was a first result.")
        raise ValueError(f"No resample of the rows could be refitted. {failures[0]}")

    def _outcomes(
        self, draws: list[np.ndarray], workers: Workers
    ) -> Iterator[tuple[int, _Outcome | ValueError]]:
        if workers.executor:
            yield from workers.as_completed(self._compare, draws)
            return
        with contextlib.suppress(Stopped):
            for index, drawn in enumerate(draws):
                outcome = self._compare(drawn, workers.stop)
                if workers.stopped:  # that refit may have been cut short
                    return
                yield index, outcome

    def _compare(self, drawn: np.ndarray, stop: StopSignal | None = None) -> _Outcome | ValueError:
        table = _informative_columns(self.features, drawn)
        try:
            new = self.refit(table.rows(drawn), table, stop)
        except ValueError as error:  # counted as a failed refit, and not as instability
            return error
        both = drawn[new[drawn] >= 0]
        shared = np.zeros((self.n_clusters, max(self.n_clusters, new.max() + 1)))
        np.add.at(shared, (self.labels[both], new[both]), 1)
        # Each refitted component joins the cluster that holds most of its rows. That flatters a
        # merger of parts of one group.
        if self.merged:
            homes = shared.argmax(axis=0)
            new, shared = np.append(homes, -1)[new], shared @ np.eye(self.n_clusters)[homes]
        sizes = shared.sum(axis=1)
        jaccard = shared / np.maximum(sizes[:, None] + shared.sum(axis=0) - shared, 1)
        # Match clusters one to one. If the refit joins two, only the rows of the more similar one
        # count as having stayed.
        _, heirs = linear_sum_assignment(jaccard, maximize=True)
        new = np.append(np.argsort(heirs), -1)[new]
        judged = (new >= 0) & (self.labels >= 0)
        similarities = np.where(sizes > 0, jaccard.max(axis=1), np.nan)
        likest = np.argsort(heirs)[np.where(sizes > 0, jaccard.argmax(axis=1), heirs)]
        return _Outcome(similarities, judged, judged & (new == self.labels), new[drawn], likest)


def _informative_columns(table: Features, drawn: np.ndarray) -> Features:
    """The table without the columns that are constant, or repeat another, among the rows drawn.

    A resample can miss the few rows in which a rare answer, or two near copies, differ. A fit
    would refuse such a column, and loses nothing without it.
    """
    values = table.values[drawn]
    kept = np.fmin.reduce(values) < np.fmax.reduce(values)
    while pair := _repeated_pair(values[:, kept]):
        kept[np.flatnonzero(kept)[pair[1]]] = False
    return table if kept.all() else table.columns(np.flatnonzero(kept).tolist())


def _repeated_pair(values: np.ndarray) -> tuple[int, int] | None:
    """Two columns with the same order in all the rows that have both."""
    present = ~np.isnan(values)
    complete = values[present.all(axis=1)]
    varying = np.flatnonzero((complete != complete[:1]).any(axis=0))
    if len(varying) < 2 or not (found := duplicate_pair(complete[:, varying])):
        return None
    i, j = varying[list(found)].tolist()
    both = values[present[:, i] & present[:, j]][:, [i, j]]
    return (i, j) if duplicate_pair(both) else None
