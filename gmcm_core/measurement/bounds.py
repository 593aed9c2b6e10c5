"""Censored cells, such as "<0.25" and "ND", kept as floats that sort where the cell belongs.

A bound is stored as the float next to its limit: "<0.25" just below 0.25, and "≤1" just above 1, so
that the interval up to the stored value includes 1. `frame.attrs["bounds"]` lists these floats for
each column. Being a list of values, it survives selecting, filtering and shuffling; where it is
lost, the cells are a tie at their limit.
"""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:  # importing pandas here would delay the command's start by half a second
    import pandas as pd


class Relation(IntEnum):
    """How a cell's true value relates to the number that is written in it."""

    EQUAL = 0
    LESS = 1
    AT_MOST = 2
    GREATER = 3
    AT_LEAST = 4
    UNDETECTED = 5  # "ND": no number is written, and the value is below all others


# Longer signs come first, so that a pattern made of them takes "<=" whole.
SIGNS = {
    **dict.fromkeys(("<=", "=<", "≤", "⩽", "≦"), Relation.AT_MOST),
    **dict.fromkeys((">=", "=>", "≥", "⩾", "≧"), Relation.AT_LEAST),
    **dict.fromkeys(("<", "＜"), Relation.LESS),
    **dict.fromkeys((">", "＞"), Relation.GREATER),
}
# These two patterns must be valid in both Python's `re` and Arrow's RE2.
_GAP = "[ \u00a0\u202f\u2009]*"
SIGN = f"(?P<sign>{'|'.join(SIGNS)}){_GAP}"
UNDETECTED = rf"(?i:n\.? ?d\.?|b\.?d\.?l\.?|blo?q|not detected|[<＜]{_GAP}(?:l?lo[dq]|m?dl))"

_CELL = re.compile(
    rf"(?:{SIGN})?(?P<number>[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf)))"
)
# For each relation: its field of `Bounds`, and the direction in which `math.nextafter` steps from
# the limit to the stored float.
_STORAGE = {
    Relation.AT_MOST: ("below", math.inf),
    Relation.AT_LEAST: ("above", -math.inf),
    Relation.LESS: ("below", -math.inf),
    Relation.GREATER: ("above", math.inf),
}


class Bounds(NamedTuple):
    """The stored values of one column that stand for bounds, each in rising order."""

    below: tuple[float, ...] = ()  # the true value is lower than the stored one
    above: tuple[float, ...] = ()
    undetected: tuple[float, ...] = ()

    def label(self, value: float) -> str:
        """Format a stored float as its bound, such as "<0.25" or "ND", or as a plain number."""
        if value in self.undetected:
            return "ND"
        limit = f"{value:.15g}" if abs(value) >= np.finfo(float).tiny else "0"
        if value in self.below:
            return f"<{limit}" if value < float(limit) else f"≤{limit}"
        if value in self.above:
            return f">{limit}" if value > float(limit) else f"≥{limit}"
        return limit


def bounds_of(frame: pd.DataFrame | pd.Series, name: Hashable) -> Bounds:
    """The bounds that are recorded for a column. Without any, all three tuples are empty."""
    recorded = frame.attrs.get("bounds", {}).get(name, {})
    return Bounds(*(tuple(map(float, recorded.get(side, ()))) for side in Bounds._fields))


def record_bounds(frame: pd.DataFrame, bounds: Mapping[str, Bounds]) -> None:
    """Record the bounds of some columns on their frame.

    `frame.attrs["bounds"]` then has the fields of `Bounds` by column, as in
    `{"lead": {"below": [0.24999999999999997], "above": [], "undetected": []}}`.
    """
    for name, sides in bounds.items():
        lists = {side: list(values) for side, values in sides._asdict().items()}
        frame.attrs.setdefault("bounds", {})[name] = lists


def without_attrs(frame: pd.DataFrame) -> pd.DataFrame:
    """A shallow copy without `attrs`, which pandas would deep-copy in every column operation."""
    plain = frame.copy(deep=False)
    plain.attrs = {}
    return plain


def are_measurements(relations: np.ndarray) -> bool:
    """Whether cells with these relations make a numeric column.

    Without a plain number, "<18" and "≥18" are categories, and "ND" alone may be any word.
    """
    found = set(np.unique(relations).tolist())
    if Relation.EQUAL in found:
        return True
    sides = {side for relation, (side, _) in _STORAGE.items() if relation in found}
    return sides == {"below"} or (sides == {"above"} and Relation.UNDETECTED not in found)


def store_bounds(numbers: np.ndarray, relations: np.ndarray) -> tuple[np.ndarray, Bounds]:
    """Encode censored cells as floats, given each cell's number (or NaN) and its `Relation`.

    Returns the encoded column and the `Bounds` that list its special floats. No float may have two
    meanings: if the one next to a limit is taken, by another bound ("≤1" and ">1") or by a
    measurement, the next free one is used.
    """
    values = np.array(numbers, dtype=np.float64)
    finite = np.isfinite(values)
    measured = np.unique(values[finite & (relations == Relation.EQUAL)])
    taken: set[float] = set()
    listed: dict[str, list[float]] = {side: [] for side in Bounds._fields}

    def next_free(value: float, way: float) -> float:
        while math.isfinite(value := math.nextafter(value, way)):
            place = measured.searchsorted(value)
            if value not in taken and value not in measured[place : place + 1]:
                break
        taken.add(value)
        return value

    for relation, (side, way) in _STORAGE.items():
        cells = finite & (relations == relation)
        limits, which = np.unique(values[cells], return_inverse=True)
        stored = [next_free(limit, way) for limit in limits.tolist()]
        values[cells] = np.array(stored)[which]
        listed[side] += filter(math.isfinite, stored)
    if (cells := relations == Relation.UNDETECTED).any():
        known = np.concatenate([numbers[finite], values[finite]])
        lowest = next_free(float(known.min()) if len(known) else 0.0, -math.inf)
        values[cells] = lowest
        listed["undetected"] += filter(math.isfinite, [lowest])
    return values, Bounds(*(tuple(sorted(stored)) for stored in listed.values()))


def parse_bounded(column: pd.Series) -> tuple[np.ndarray, Bounds] | None:
    """The stored values and the bounds of a text column, as `pandas.read_csv` leaves one.

    None unless every cell is a gap, a number with a decimal point, a bound, or a word such as "ND".
    A column that already has a numeric type gives None too: see `bounds_of`.
    """
    if column.dtype.kind not in "OU":
        return None
    codes, cells = column.factorize()
    # The extra last entry is for missing cells, which `factorize` codes as -1.
    numbers, relations = np.full(len(cells) + 1, np.nan), np.zeros(len(cells) + 1, np.uint8)
    for i, cell in enumerate(cells):
        text = str(cell).strip()
        if found := _CELL.fullmatch(text):
            numbers[i] = float(found["number"])
            relations[i] = SIGNS.get(found["sign"], Relation.EQUAL)
        elif re.fullmatch(UNDETECTED, text):
            relations[i] = Relation.UNDETECTED
        elif text:
            return None
    if not are_measurements(relations[~np.isnan(numbers) | (relations == Relation.UNDETECTED)]):
        return None
    values, bounds = store_bounds(numbers, relations)
    return values[codes], bounds
