"""Feature selection: keeps the columns that carry the clusters."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln, ndtri, rel_entr

from gmcm_core.columns.pairs import promising_pairs
from gmcm_core.estimators.features import Features
from gmcm_core.fitting.driver import Step, Stopped
from gmcm_core.judging.clustering import Clustering, Selection
from gmcm_core.judging.solution import VERY_STRONG_EVIDENCE
from gmcm_core.search.stages import with_progress
from gmcm_core.search.workers import Workers

Columns = tuple[int, ...]

_ROUNDS = 3  # the most credible fits from each start; most selections settle after one
_ROWS = 20_000  # the columns are tested on a sample of at most this many rows
_ROWS_PER_REGRESSOR = 5  # a rule of thumb; with fewer, the conditional test is skipped


def select_columns(
    table: Features,
    fit: Callable[[Features], Generator[Step, None, Clustering]],
    workers: Workers,
) -> Generator[Step, None, tuple[Columns, Clustering]]:
    """Alternate between fitting some columns and keeping those that differ between the clusters.

    This runs from two starts: all columns, and those in a clear pair of `promising_pairs`. Of the
    two results, the one with the larger gain in BIC over one group wins, as in Raftery and Dean
    (2006), "Variable selection for model-based clustering". Without a credible subset, or after a
    stop, all columns stay. Returns the kept columns' indices and their fit.
    """
    p, rows = len(table.names), np.random.default_rng(0).permutation(len(table.values))[:_ROWS]
    everything, sample = tuple(range(p)), table.rows(rows)
    # Noise can drown the clusters in a fit to all columns, and still leave them plain in a pair.
    pairs = promising_pairs(pd.DataFrame(sample.values)).query("clear")[["first", "second"]]
    fits: dict[Columns, Clustering] = {}
    finalists: list[Columns] = []
    for columns in everything, tuple(np.unique(pairs).tolist()):
        credible: list[Columns] = []
        while (
            len(credible) < _ROUNDS
            and columns
            and columns not in fits
            and not (fits and workers.stopped)
        ):
            done = 1 - 0.5 ** len(fits)
            try:
                found = yield from with_progress(fit(table.columns(columns)), done, (1 + done) / 2)
            # A subset that fails is skipped, but a failure on all columns is raised.
            except (ValueError, Stopped):
                if columns == everything:
                    raise
                break
            fits[columns] = found
            if _is_credible(found, p, len(columns)):
                credible.append(columns)
            elif columns != everything:
                break
            columns = relevant_columns(sample, found.labels[rows])
        finalists += credible[-1:]
    if workers.stopped:
        whole = fits[everything]
        notes = [*whole.warnings, "The choice of columns was stopped, so all of them were kept."]
        return everything, replace(
            whole, solution=whole.solution.with_status("stopped"), warnings=notes
        )
    best = max(finalists, key=lambda columns: fits[columns].solution.gain, default=everything)
    return best, fits[best]


def kept_columns(X: Any, selection: Selection) -> Any:
    """The selected columns of a table that has all those offered. Any other table stays whole."""
    if isinstance(X, pd.DataFrame) and selection.offered is not None:
        names = [selection.offered[j] for j in selection.kept]
        return X[names] if set(names) <= set(X.columns) else X
    if np.ndim(X) != 2 or np.shape(X)[1] != selection.n_offered:
        return X
    return (X.iloc if isinstance(X, pd.DataFrame) else np.asarray(X))[:, list(selection.kept)]


def _is_credible(found: Clustering, p: int, size: int) -> bool:
    """Whether a fit to `size` of the p columns is sound, and beats one group by enough.

    The best of many subsets gains by chance. So beyond the usual 10, its gain in BIC must cover 2
    log C(p, size), the penalty of the extended BIC (Chen and Chen, 2008).
    """
    log_choices = gammaln(p + 1) - gammaln(size + 1) - gammaln(p - size + 1)
    return not found.solution.flaws and found.solution.gain - 2 * log_choices > VERY_STRONG_EVIDENCE


def relevant_columns(table: Features, labels: np.ndarray) -> Columns:
    """The columns whose normal scores differ between the clusters by BIC, and at least two.

    A column counts if its mean or its spread differs. It also counts if its mean differs in a
    regression on the columns that pass that first test. With one cluster, the result is empty.
    """
    values, labels = pd.DataFrame(table.values[labels >= 0]), labels[labels >= 0]
    scores = ndtri(((values.rank() - 0.5) / values.count()).to_numpy())
    members = (labels[:, None] == np.unique(labels)).astype(float)
    if members.shape[1] < 2:
        return ()
    nothing = np.empty((len(scores), 0))
    evidence = np.maximum(*(_evidence(y, members, nothing) for y in (scores, np.abs(scores))))
    given = np.flatnonzero(evidence > 0)
    if 0 < _ROWS_PER_REGRESSOR * len(given) < len(scores):
        rest = evidence <= 0
        evidence[rest] = _evidence(scores[:, rest], members, np.nan_to_num(scores[:, given]))
    for j in table.nominal:
        evidence[j] = _evidence_of_levels(pd.crosstab(labels, values[j]).to_numpy())
    count = max(2, np.count_nonzero(evidence > 0))
    return tuple(np.sort(np.argsort(-evidence, kind="stable")[:count]).tolist())


def _evidence_of_levels(counts: np.ndarray) -> float:
    """The same as `_evidence`, for a category's counts by cluster and level."""
    n, (K, L) = max(counts.sum(), 2), counts.shape
    deviance = 2 * rel_entr(counts, np.outer(counts.sum(axis=1), counts.sum(axis=0)) / n).sum()
    return float(deviance - (K - 1) * (L - 1) * np.log(n))


def _evidence(scores: np.ndarray, members: np.ndarray, given: np.ndarray) -> np.ndarray:
    """For each column, how much the clusters lower the BIC of its regression on those given."""
    counts = np.count_nonzero(~np.isnan(scores), axis=0)
    filled = np.nan_to_num(scores - np.nanmean(scores, axis=0))
    before, after = (
        ((filled - design @ np.linalg.lstsq(design, filled)[0]) ** 2).sum(axis=0) + 1e-9
        for design in (np.c_[np.ones(len(scores)), given], np.c_[members, given])
    )
    return counts * np.log(before / after) - (members.shape[1] - 1) * np.log(counts.clip(2))
