"""How well clusters survive when the table is resampled and fitted again (Hennig, 2007)."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gmcm_core.estimators.features import Features
from gmcm_core.fitting.driver import Stopped, StopSignal
from gmcm_core.fitting.sharing import Workers

# A resample of a longer table keeps this many rows. It is then, if anything, less stable.
MOST_ROWS = 4096

# From a resample's rows, all rows, and a stop, to the labels of all rows.
Refit = Callable[[Features, Features, StopSignal | None], np.ndarray]


class Stability(NamedTuple):
    """Hennig reads a mean Jaccard overlap from 0.75 as stable, and one below 0.6 as not at all."""

    clusters: np.ndarray  # (K,): the mean Jaccard overlap with the most similar refitted cluster
    rows: np.ndarray  # (n,): the share of refits that keep a row in its cluster; NaN if it has none
    n_resamples: int  # done so far


class Resampling(NamedTuple):
    refit: Refit
    features: Features
    labels: np.ndarray
    n_clusters: int

    def steps(
        self, order: np.ndarray, n_resamples: int, seed: int, workers: Workers
    ) -> Generator[Stability, None, Stability]:
        """Yield the result so far after each bootstrap resample of the rows that `order` lists.

        A row drawn twice is used once, as Hennig advises, since a copy would be a tie.
        """
        rng, n = np.random.default_rng(seed), len(order)
        draws = (rng.permutation(np.unique(rng.integers(n, size=n))) for _ in range(n_resamples))
        outcomes = self._outcomes([order[rows[:MOST_ROWS]] for rows in draws], workers)
        overlaps, stays = (
            np.full((n_resamples, self.n_clusters), np.nan),
            np.zeros(len(self.labels)),
        )
        result = None
        for done, (index, (overlap, stayed)) in enumerate(outcomes, 1):
            overlaps[index], stays = overlap, stays + stayed
            times_drawn = np.maximum((~np.isnan(overlaps)).sum(axis=0), 1)
            rows = np.where(self.labels >= 0, stays / done, np.nan)
            yield (result := Stability(np.nansum(overlaps, axis=0) / times_drawn, rows, done))
        if result is None:
            raise Stopped("Stopped before there was a first result.")
        return result

    def _outcomes(self, draws: list[np.ndarray], workers: Workers) -> Iterator[tuple[int, tuple]]:
        if workers.executor:
            yield from workers.as_completed(self._compare, draws)
            return
        with contextlib.suppress(Stopped):
            for index, drawn in enumerate(draws):
                outcome = self._compare(drawn, workers.stop)
                if workers.stopped:  # that refit may have been cut short
                    return
                yield index, outcome

    def _compare(self, drawn: np.ndarray, stop: StopSignal | None = None) -> tuple:
        """Each cluster's overlap, on the rows drawn, and whether each row of the table stayed."""
        K = self.n_clusters
        try:
            new = self.refit(self.features.rows(drawn), self.features, stop)
        except ValueError:  # the rows drawn cannot be clustered at all
            return np.zeros(K), np.zeros(len(self.labels), dtype=bool)
        both = drawn[new[drawn] >= 0]
        shared = np.zeros((K, K))
        np.add.at(shared, (self.labels[both], new[both]), 1)
        sizes = shared.sum(axis=1)
        overlaps = shared / np.maximum(sizes[:, None] + shared.sum(axis=0) - shared, 1)
        # Of two clusters that the refit merges, only the one more like the merger keeps its rows.
        _, heirs = linear_sum_assignment(overlaps, maximize=True)
        return np.where(sizes > 0, overlaps.max(axis=1), np.nan), heirs[self.labels] == new
