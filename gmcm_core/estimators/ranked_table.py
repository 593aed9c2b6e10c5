"""Ranks the table that a clustering is fitted to, and refuses one that cannot be fitted."""

from dataclasses import dataclass, replace

import numpy as np

from gmcm_core.copula.intervals import Intervals, Ranks, midpoints
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.ranks import canonical_order, scaled_ranks
from gmcm_core.copula.values import WIDE_TIE_ROWS, WIDE_TIE_SHARE, Summary, Values, is_measurement
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.repeats import unexplained_copies
from gmcm_core.fitting.options import MAX_FEATURES
from gmcm_core.measurement.weights import are_counts, effective_rows
from gmcm_core.wording import counted, quoted

_LEAST_ROWS = 3  # two rows are always perfectly correlated
_ROWS_TO_PROVE_DUPLICATES = 12  # with fewer, two unrelated columns can share an order by chance
_HEAVY_TIE_SHARE, _HEAVY_TIE_ROWS = 0.2, 10  # a tie as large as a typical cluster gets a warning


@dataclass(frozen=True, eq=False)
class RankedTable:
    """The rows that take part in a fit, in an order that ignores the table's own."""

    features: Features
    ties: str  # never "auto"
    u: Ranks
    rows: np.ndarray  # where each row of `u` is in the table
    margins: tuple[Margin, ...]
    copies: np.ndarray  # whether each row of the table is an unexplained copy of another
    once: bool  # whether those copies were left out, so that each row counts once
    summary: Summary | None  # of the columns, if any has a fitted marginal
    repeats: float = 1.0  # how many rows a weight of 1 in `u` stands for, if weights are counts

    @classmethod
    def of(
        cls, features: Features, ties: str, seed: int, counts: list[int] | None, maps: bool = False
    ) -> "RankedTable":
        """Choose the rule for ties, and rank and order the rows that take part.

        `counts` are the numbers of clusters to try. Copied rows count once, unless both the rule
        for ties and a single number of clusters were given. With `maps`, each column that is a
        measurement gets a fitted marginal.
        """
        _check_width(len(features.names))
        n_clusters, whole, copies = (
            max(counts or [1]),
            features,
            unexplained_copies(features.values),
        )
        _check_ties(features, ties)
        weights = features.weights
        if weights is not None:  # weights already say how much each row counts, so copies stay
            features, copies = features.without(weights == 0), np.zeros_like(copies)
        once = ties == "auto" or len(counts or ()) != 1
        once = once and bool(copies.any()) and int((~copies).sum()) >= max(n_clusters, _LEAST_ROWS)
        if once:
            features = features.without(copies)
        margins = features.margins() if maps and features.measured.sum() >= _LEAST_ROWS else ()
        fitted, summary = list(map(is_measurement, margins)), None
        if ties == "auto":
            ties = "interval" if any(fitted) or needs_intervals(features) else "average"
        needed, purpose = max(n_clusters, _LEAST_ROWS), f"Fitting {counted(n_clusters, 'cluster')}"
        u: Ranks
        if ties == "interval":
            rows = np.flatnonzero(features.measured)
            if len(rows) < needed:
                raise ValueError(
                    f"{purpose} needs at least {needed} rows, and {len(rows)} have values."
                )
            margins = margins or features.margins()
            u = features.rows(rows).intervals(margins)
            order = canonical_order(u.identity(), seed)
            if any(fitted):
                u = Values.of(u, features.values[rows], margins, fitted)
                summary = Summary.of(margins, fitted)
        else:
            features.require_rows(needed, purpose)
            rows = np.flatnonzero(features.complete)
            margins, u = features.ranked(ties)
            order = canonical_order(u, seed)
        u = scaled_ranks(midpoints(u)[order], ties, seed) if ties == "random" else u[order]
        rows, repeats = rows[order], 1.0
        if weights is not None:
            u, repeats = _weighted(u, weights[rows])
        table = cls(whole, ties, u, rows, margins, copies, once, summary, repeats)
        table._refuse_duplicates()
        return table

    def _refuse_duplicates(self) -> None:
        u, present = midpoints(self.u), ~np.isnan(self.features.values)[self.rows]
        complete = u if present.all() else u[present.all(axis=1)]
        if len(complete) < _ROWS_TO_PROVE_DUPLICATES or not (pair := duplicate_pair(complete)):
            return
        if duplicate_pair(u[:, pair][present[:, pair].all(axis=1)]):  # in the rows with gaps too
            first, second = (self.features.names[j] for j in pair)
            raise ValueError(
                f"“{second}” duplicates “{first}”: their ranks are the same, or exactly reversed, "
                "which makes the likelihood infinite. Leave one out."
            )

    def level_warnings(self) -> list[str]:
        notes = []
        for j in self.features.nominal:
            held = np.unique(self.features.values[self.rows, j])
            rare = np.setdiff1d(held[~np.isnan(held)], self.margins[j].values).astype(int)
            if words := [self.margins[j].levels[place - 1] for place in rare]:
                notes.append(
                    f"In “{self.features.names[j]}”, too few rows have {quoted(words)} to tell "
                    "clusters apart, so those cells count as gaps."
                )
        return notes

    def tie_warnings(self) -> list[str]:
        if self.ties == "interval":
            return []
        return [
            f"“{name}” is heavily tied: {margin.tied_share:.0%} of its rows hold one value. "
            "As a point, that tie can pass for a cluster. Fit ties as intervals if you can."
            for name, margin in zip(self.features.names, self.margins, strict=True)
            if margin.tied_share >= _HEAVY_TIE_SHARE and margin.counts.max() >= _HEAVY_TIE_ROWS
        ]


def needs_intervals(features: Features) -> bool:
    """The rule of `ties="auto"`: a gap, a bound, or a tie that is wide enough to mislead."""
    if (features.measured & ~features.complete).any() or any(map(any, features.bounds)):
        return True
    if features.nominal:
        return True
    values = features.values if features.complete.all() else features.values[features.complete]
    largest = max(np.unique(column, return_counts=True)[1].max(initial=0) for column in values.T)
    return bool(largest >= max(WIDE_TIE_SHARE * len(values), WIDE_TIE_ROWS))


def _weighted(u: Ranks, weights: np.ndarray) -> tuple[Intervals, float]:
    """Attach weights to the cells, scaled to add up to Kish's effective sample size, (Σ w)² / Σ w².

    That is the n of every criterion, so multiplying all weights by a constant cannot add clusters.
    Strata and sampling units are not allowed for. Also returns `RankedTable.repeats`.
    """
    n = effective_rows(weights)
    if n < _LEAST_ROWS:
        raise ValueError(
            f"The weights leave an effective sample size of {n:.1f}, and a fit needs "
            f"{_LEAST_ROWS}. Check the largest weights."
        )
    cells = u if isinstance(u, Intervals) else Intervals(u, u)
    repeats = float(weights.sum() / n) if are_counts(weights) else 1.0
    return replace(cells, weights=n * weights / weights.sum()), repeats


def _check_ties(features: Features, ties: str) -> None:
    if features.nominal and ties not in ("auto", "interval"):
        raise ValueError(
            f"“{features.names[features.nominal[0]]}” is a category, which cannot be ranked. Use "
            'method="exact" with ties="auto", or leave it out.'
        )
    if features.weights is not None and ties == "random":
        raise ValueError('Weighted rows cannot be put in random order. Use ties="auto".')


def _check_width(p: int) -> None:
    if p < 2:
        raise ValueError(
            "A copula describes how features vary together, so it needs at least two; there is "
            "only 1 feature(s). Add another."
        )
    if p > MAX_FEATURES:
        raise ValueError(f"There are {p} features, and the limit is {MAX_FEATURES}. Choose fewer.")


def duplicate_pair(values: np.ndarray) -> tuple[int, int] | None:
    """Two columns that put the rows in the same order, or in exactly the opposite one."""
    suspects = [(i, j) for j in range(values.shape[1]) for i in range(j)]
    for size in (200, 20_000, len(values)):  # most tables are cleared by their first rows
        u = scaled_ranks(values[:size]) - 0.5
        products = u.T @ u
        lengths = products.diagonal()
        suspects = [
            (i, j)
            for i, j in suspects
            if abs(products[i, j]) >= (1 - 1e-9) * max(lengths[i], lengths[j])
            and np.allclose(u[:, i], np.sign(products[i, j]) * u[:, j], rtol=0, atol=1e-12)
        ]
        if not suspects:
            return None
    return suspects[0]
