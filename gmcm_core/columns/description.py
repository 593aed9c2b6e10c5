"""What each column of a table is like, and which part it should play."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from gmcm_core.columns import names
from gmcm_core.columns.scales import MAX_LEVELS, is_rating
from gmcm_core.measurement.bounds import bounds_of, without_attrs
from gmcm_core.measurement.ratings import rating_codes, rating_levels

MAX_GROUPS = 50

# These limits are rules of thumb. They only shape a proposal, which the user can change.
_MAX_PROPOSED_GROUPS = 20  # as many as a fit can have clusters
_MAX_MISSING_SHARE = 0.5
_COUNTER_ROWS = 10  # fewer values may well rise by chance
_COUNTER_STEP = 2  # the median step of a counter from which half the rows were removed
_CODE_DIGITS = 9  # counts that are this large differ in their number of digits
_EARLIEST_YEAR = 1000  # smaller numbers of years are ages or durations
_COMPARED_ROWS = 20_000
_MIN_RANK_SPREAD = 3  # the standard deviation of about ten ranks; fewer may agree by chance


class Kind(StrEnum):
    MEASUREMENT = "measurement"
    CENSORED = "censored"
    RATING = "rating"
    YES_NO = "yes or no"
    TEXT = "text"
    DATES = "dates"


@dataclass(frozen=True)
class Column:
    name: str
    numeric: bool
    distinct: int
    missing_share: float
    tied_share: float  # of the values, those that equal the commonest; 0 if none repeats
    histogram: tuple[int, ...]
    identifier: bool
    objection: str  # why it is not proposed as a feature; empty if it is
    kind: Kind
    levels: tuple[str, ...]  # the order that is assumed for a scale in words, lowest first

    @property
    def worded(self) -> bool:
        return bool(self.levels) or self.kind == Kind.TEXT

    @property
    def continuous(self) -> bool:
        return self.kind in (Kind.MEASUREMENT, Kind.CENSORED)


def describe_columns(frame: pd.DataFrame) -> list[Column]:
    plain = without_attrs(frame)
    barred = dict.fromkeys(names.clock_columns(plain), "the time of recording")
    barred |= dict.fromkeys(names.result_columns(plain), "an earlier result")
    orders: dict[int, str] = {}
    return [
        _describe(str(name), series, any(bounds_of(frame, name)), barred.get(str(name)), orders)
        for name, series in plain.items()
    ]


def propose_features(columns: list[Column]) -> list[str]:
    return [column.name for column in columns if not column.objection]


def propose_groups(columns: list[Column]) -> str | None:
    """A few-valued column whose name says that it holds known groups."""
    few_valued = (c.name for c in columns if 2 <= c.distinct <= _MAX_PROPOSED_GROUPS)
    return next((name for name in few_valued if names.names_groups(name)), None)


def propose_row_id(columns: list[Column]) -> str | None:
    identifiers = [column for column in columns if column.identifier]
    best = max(identifiers, key=lambda c: (not c.numeric, c.distinct), default=None)
    return best.name if best else None


def _describe(
    name: str, series: pd.Series, censored: bool, barred: str | None, orders: dict[int, str]
) -> Column:
    """`orders` collects the features proposed so far, by a hash of how they order the rows."""
    numeric, levels = series.dtype.kind in "iuf", tuple(rating_levels(series) or ())
    if levels or series.dtype.kind == "b":
        series = pd.Series(rating_codes(series, levels)) if levels else series.astype("Float64")
    present, ordered = series.dropna(), series.dtype.kind in "iuf"
    values = present.to_numpy(dtype=np.float64) if ordered else np.empty(0)
    seen, counts = np.unique(values, return_counts=True)
    if not ordered:
        counts = present.value_counts().to_numpy()
    distinct, missing = len(counts), 1 - len(present) / max(len(series), 1)
    tied = float(counts.max() / len(present)) if distinct < len(present) else 0.0
    whole = numeric and distinct > 0 and bool((seen == seen.round()).all())
    unique = distinct == len(series) > 2

    if not ordered:
        kind = Kind.DATES if series.dtype.kind in "mM" else Kind.TEXT
    elif censored:
        kind = Kind.CENSORED
    elif not numeric or is_rating(seen, len(values)):
        kind = Kind.YES_NO if (len(levels) or distinct) <= 2 else Kind.RATING
    else:
        kind = Kind.MEASUREMENT
    if numeric:
        identifier = whole and _numbers_rows(name, values, unique)
    else:
        identifier = kind == Kind.TEXT and (unique or names.names_an_id(name))

    if distinct <= 1:
        objection = "constant" if distinct else "empty"
    elif barred or identifier:
        objection = barred or "looks like an ID"
    elif not ordered:
        objection = kind.value
    elif whole and (code := _as_code(name, seen, len(values))):
        objection = code
    elif missing > _MAX_MISSING_SHARE:
        objection = "mostly missing"
    elif np.isinf(values).any():
        objection = "holds infinity"
    else:
        twin = _twin(name, series, orders)
        objection = f"same order as {twin}" if twin != name else ""
    bars = _histogram(values)
    if kind in (Kind.RATING, Kind.YES_NO) and distinct:
        places = values - (1 if levels else seen[0])
        bars = tuple(np.bincount(places.astype(int), minlength=len(levels)).tolist())
    return Column(name, numeric, distinct, missing, tied, bars, identifier, objection, kind, levels)


def _numbers_rows(name: str, values: np.ndarray, unique: bool) -> bool:
    """Whole numbers that only ever rise are a counter, even with some skipped, unless they leap."""
    rising = unique and len(values) >= _COUNTER_ROWS and bool((np.diff(values) > 0).all())
    if rising and (np.median(np.diff(values)) <= _COUNTER_STEP or names.names_a_counter(name)):
        return True
    return names.names_an_id(name) or names.names_a_numbered_thing(name)


def _as_code(name: str, seen: np.ndarray, n_values: int) -> str:
    """Why these increasing whole numbers measure nothing, if they do not."""
    if "year" in names.words(name) and seen[0] > _EARLIEST_YEAR:
        return "a year"
    if len(seen) <= max(MAX_LEVELS, min(MAX_GROUPS, n_values / 2)) and names.names_categories(name):
        return "looks like numbered categories"
    digits = {len(f"{value:.0f}") for value in seen[[0, -1]]}
    one_width = len(seen) >= _COUNTER_ROWS and len(digits) == 1 and min(digits) >= _CODE_DIGITS
    return (
        "looks like a code" if one_width or names.names_a_code(name, seen[len(seen) // 2]) else ""
    )


def _twin(name: str, series: pd.Series, orders: dict[int, str]) -> str:
    """The first column that orders the rows as this one does, or in exactly the opposite way."""
    ranks = series.head(_COMPARED_ROWS).rank().to_numpy(dtype=np.float64, na_value=0.0)
    if ranks.std() <= _MIN_RANK_SPREAD:
        return name
    opposite = np.where(ranks > 0, np.count_nonzero(ranks) + 1 - ranks, 0.0)
    return orders.setdefault(min(hash(ranks.tobytes()), hash(opposite.tobytes())), name)


def _histogram(values: np.ndarray, bins: int = 24) -> tuple[int, ...]:
    halves = values[np.isfinite(values)] / 2  # halved, so that the range cannot overflow
    if not len(halves):
        return ()
    position = (halves - halves.min()) / (np.ptp(halves) or 1)
    return tuple(np.histogram(position, bins, (0, 1))[0].tolist())
