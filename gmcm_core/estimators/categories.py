"""A DataFrame's unordered categoricals as numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.copula.margin import Margin
from gmcm_core.measurement.bounds import parse_bounded
from gmcm_core.measurement.ratings import level_text, rating_levels
from gmcm_core.wording import quoted

MAX_LEVELS = 50
# A level is rare, and counts as a gap, if it has fewer rows than the smallest cluster that is not
# degenerate. In a short table that would be too many levels, so it must also have less than this
# share of the rows. A level of one row is always rare.
_RARE_ROWS, _RARE_SHARE = 5, 0.02


class Coded(NamedTuple):
    levels: tuple[str, ...]
    unseen: list[str]  # words that are not among them, and became gaps


def least_rows(n_rows: float) -> float:
    """How many rows a level needs to take part in a fit."""
    return float(np.clip(_RARE_SHARE * n_rows, 2, _RARE_ROWS))


def with_coded_categories(
    frame: pd.DataFrame, fitted: Sequence[Margin]
) -> tuple[pd.DataFrame, dict[int, Coded]]:
    """The frame with each category as its levels' places from 1, and those levels by column.

    New rows are read by the `fitted` margins, and so may hold plain text.
    """
    if fitted:
        whole = len(fitted) == frame.shape[1]
        known = {j: margin.levels for j, margin in enumerate(fitted) if margin.nominal and whole}
    else:
        types = enumerate(frame.dtypes)
        unordered = [
            j for j, own in types if isinstance(own, pd.CategoricalDtype) and not own.ordered
        ]
        known = {j: levels for j in unordered if (levels := _levels(frame.iloc[:, j]))}
    found, coded = {}, frame.copy(deep=False) if known else frame
    for j, levels in known.items():
        places, unseen = level_places(frame.iloc[:, j], levels)
        found[j] = Coded(levels, unseen)
        coded.isetitem(j, places)
    return coded, found


def level_places(column: pd.Series, levels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Each cell's place among the levels, from 1, and the words that are none of them."""
    codes, cells = pd.factorize(column)
    words, places = list(map(level_text, cells)), {level: j for j, level in enumerate(levels, 1)}
    # Plain numbers, as `sample` gives, are already places among levels that are words.
    if (
        column.dtype.kind in "iuf"
        and pd.to_numeric(pd.Series(levels), errors="coerce").isna().any()
    ):
        places = {str(j): j for j in places.values()} | places
    # One more entry, which the code of a gap (-1) finds.
    values = np.array([*(places.get(word, np.nan) for word in words), np.nan])[codes]
    return values, sorted(word for word in words if word not in places)


def unseen_warnings(unseen: dict[str, list[str]]) -> list[str]:
    return [
        f"“{name}” holds {quoted(words)}, which the fit never saw, so those cells count as gaps."
        for name, words in unseen.items()
    ]


def _levels(column: pd.Series) -> tuple[str, ...]:
    """The sorted levels of an unordered categorical.

    Empty if it has an order after all: a usual rating scale, yes or no, or a measurement.
    """
    cells = pd.Series(column.dropna().unique().tolist())
    numeric = bool(pd.to_numeric(cells, errors="coerce").notna().all())
    if rating_levels(column) or (numeric and not 2 < len(cells) <= MAX_LEVELS):
        return ()
    if parse_bounded(cells.astype(object)) and not numeric:
        return ()
    if len(cells) > MAX_LEVELS:
        raise ValueError(
            f"“{column.name}” has {len(cells):,} levels, and a category may have {MAX_LEVELS}. "
            "Merge the rare ones, or leave it out."
        )
    return tuple(sorted(set(map(level_text, cells))))
