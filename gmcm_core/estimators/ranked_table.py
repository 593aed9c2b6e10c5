"""The table that a clustering is fitted to. Whatever makes one unfit is refused here, once."""

from dataclasses import dataclass

import numpy as np

from gmcm_core.copula.ranks import Margin, canonical_order, check_tie_rule, scaled_ranks
from gmcm_core.estimators.features import Features
from gmcm_core.fitting.search import MAX_FEATURES
from gmcm_core.wording import counted

_LEAST_ROWS = 3  # two rows are always perfectly correlated
_ROWS_TO_PROVE_DUPLICATES = 12  # with fewer, two unrelated columns can share an order by chance
_HEAVY_TIE_SHARE, _HEAVY_TIE_ROWS = 0.2, 10  # a tie as large as a typical cluster


@dataclass(frozen=True, eq=False)
class RankedTable:
    """The complete rows as scaled ranks, in an order that ignores the table's own."""

    features: Features
    u: np.ndarray
    rows: np.ndarray  # where each row of `u` is in the table
    margins: tuple[Margin, ...]

    @classmethod
    def of(cls, features: Features, ties: str, seed: int, n_clusters: int) -> "RankedTable":
        check_tie_rule(ties)
        _check_width(len(features.names))
        features.require_rows(
            max(n_clusters, _LEAST_ROWS), f"Fitting {counted(n_clusters, 'cluster')}"
        )
        margins, u = features.ranked(ties)
        order = canonical_order(u, seed)
        u = u.take(order, axis=0)
        if ties == "random":
            u = scaled_ranks(u, ties, seed)
        if len(u) >= _ROWS_TO_PROVE_DUPLICATES and (pair := duplicate_pair(u)):
            first, second = (features.names[j] for j in pair)
            raise ValueError(
                f"“{second}” duplicates “{first}”: their ranks are the same, or exactly reversed, "
                "which makes the likelihood infinite. Leave one out."
            )
        return cls(features, u, np.flatnonzero(features.complete)[order], margins)

    def tie_warnings(self) -> list[str]:
        return [
            f"“{name}” is heavily tied: {margin.tied_share:.0%} of its rows hold one value. "
            "Another rule for ties may give other clusters."
            for name, margin in zip(self.features.names, self.margins, strict=True)
            if margin.tied_share >= _HEAVY_TIE_SHARE and margin.counts.max() >= _HEAVY_TIE_ROWS
        ]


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
