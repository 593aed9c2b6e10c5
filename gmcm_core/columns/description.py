"""Summarise each column of a table, with any reason not to use it as a feature."""

from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

import numpy as np
import pandas as pd

from gmcm_core.columns import names
from gmcm_core.columns.bookkeeping import bookkeeping
from gmcm_core.columns.histograms import Histogram
from gmcm_core.columns.repeated import occasions
from gmcm_core.columns.scales import is_rating
from gmcm_core.measurement.bounds import bounds_of, without_attrs
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS, rating_codes, rating_levels

MAX_GROUPS = 50

# These limits are rules of thumb. They only shape a proposal, which the user can change.
_MAX_MISSING_SHARE = 0.5
_ROWS_PER_LEVEL = 5  # the least average for a category; text that repeats less is free text
_COUNTER_ROWS = 10  # fewer values may well rise by chance
_COUNTER_STEP = 2  # the largest median step of a row counter, so half its rows may be gone
# The fewest rows for a shuffled counter: 30 random draws from 60 consecutive integers are all
# distinct only about once in 7,000 times.
_SHUFFLED_ROWS = 30
_NEARLY_UNIQUE = 0.98  # a few IDs may be missing, or entered twice
_UNIT_MEAN = 0.02  # tolerance around 1 for the mean of normalised sampling weights
_CODE_DIGITS = 9  # integers this long, if all of one length, are codes rather than counts
_EARLIEST_YEAR = 1000  # smaller values in a "year" column are ages or durations
_COMPARED_ROWS = 20_000
_MIN_RANK_SPREAD = 3  # the SD of about ten ranks; with less, two columns may agree by chance


class Kind(StrEnum):
    MEASUREMENT = "measurement"
    CENSORED = "censored"
    RATING = "rating"
    YES_NO = "yes or no"
    TEXT = "text"
    DATES = "dates"


class Ground(Enum):
    """The reason for `Column.objection` as an enum, so that code need not read the message."""

    NOT_A_MEASUREMENT = auto()  # an ID, text, or too few values
    CODE = auto()  # a year, a postcode or numbered categories
    CATEGORY = auto()  # waived if fewer than two other columns can be features
    INFINITE = auto()
    SAME_ORDER = auto()


@dataclass(frozen=True)
class Column:
    name: str
    numeric: bool
    distinct: int
    missing_share: float
    tied_share: float  # the share of the values that equal the mode; 0 if none repeats
    histogram: Histogram
    identifier: bool
    unique: bool  # no value repeats, and at least half the rows have one
    weight: bool  # it looks like a sampling weight
    objection: str  # why it is not proposed as a feature; empty if it is
    kind: Kind
    levels: tuple[str, ...]  # the order that is assumed for a scale in words, lowest first
    ground: Ground | None  # the kind of objection; None if there is none

    @property
    def worded(self) -> bool:
        return bool(self.levels) or self.kind == Kind.TEXT

    @property
    def category(self) -> bool:
        """Whether it is unordered text with few enough levels to be a categorical feature."""
        return self.kind == Kind.TEXT and 2 <= self.distinct <= MAX_GROUPS and not self.unique

    @property
    def continuous(self) -> bool:
        return self.kind in (Kind.MEASUREMENT, Kind.CENSORED)


def describe_columns(frame: pd.DataFrame) -> list[Column]:
    plain = without_attrs(frame)
    barred, shuffled = bookkeeping(plain), _shuffled_ids(plain)
    orders: dict[int, str] = {}
    described = [
        _describe(
            str(name),
            series,
            any(bounds_of(frame, name)),
            barred.get(str(name)),
            name in shuffled,
            orders,
        )
        for name, series in plain.items()
    ]
    late = dict.fromkeys(occasions(plain, described), "numbers the rows of each ID")
    if any(column.weight for column in described):
        design = [column.name for column in described if names.names_a_design(column.name)]
        late |= dict.fromkeys(design, "describes how the sample was drawn")
    ground = Ground.NOT_A_MEASUREMENT
    return [
        replace(c, objection=late[c.name], ground=ground) if c.name in late else c
        for c in described
    ]


def _describe(
    name: str,
    series: pd.Series,
    censored: bool,
    barred: str | None,
    shuffled: bool,
    orders: dict[int, str],
) -> Column:
    """Describe one column.

    `barred` is the reason from `bookkeeping`, if any, and `shuffled` marks a column found by
    `_shuffled_ids`. `orders` maps a hash of each earlier feature's ranks to its name, and is
    updated here.
    """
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
        identifier = shuffled or (whole and _numbers_rows(name, values, unique))
    else:
        people = distinct >= _COUNTER_ROWS and names.names_a_numbered_thing(name)
        identifier = kind == Kind.TEXT and (unique or people or names.names_an_id(name))
    weight = numeric and distinct > 1 and not censored and _weighs_rows(name, values)

    ground = Ground.NOT_A_MEASUREMENT
    if distinct <= 1:
        objection = "constant" if distinct else "empty"
    elif barred or identifier:
        objection = barred or "looks like an ID"
    elif weight:
        objection = "looks like a sampling weight"
    elif not ordered:
        few = distinct <= min(MAX_GROUPS, len(present) / _ROWS_PER_LEVEL)
        usable = kind == Kind.TEXT and few and missing <= _MAX_MISSING_SHARE
        objection, ground = ("a category", Ground.CATEGORY) if usable else (kind.value, ground)
    elif whole and (code := _as_code(name, seen, len(values))):
        objection, ground = code, Ground.CODE
    elif missing > _MAX_MISSING_SHARE:
        objection = "mostly missing"
    elif np.isinf(values).any():
        objection, ground = "holds infinity", Ground.INFINITE
    else:
        twin = _twin(name, series, orders)
        objection, ground = f"same order as {twin}" if twin != name else "", Ground.SAME_ORDER
    own = distinct == len(present) and missing <= _MAX_MISSING_SHARE
    if kind in (Kind.RATING, Kind.YES_NO) and distinct:
        places = values - (1 if levels else seen[0])
        bars = Histogram(tuple(np.bincount(places.astype(int), minlength=len(levels)).tolist()))
    elif kind == Kind.TEXT and distinct <= MAX_GROUPS:
        bars = Histogram(tuple(counts.tolist()))
    else:
        bars = Histogram.of(values)
    return Column(
        name, numeric, distinct, missing, tied, bars, identifier, own, weight, objection, kind,
        levels, ground if objection else None,
    )  # fmt: skip


def _shuffled_ids(frame: pd.DataFrame) -> set[str]:
    """The integer columns that would be a row counter if they were sorted.

    Ranks look the same, so a column is excluded if its name says "rank", or if another such column
    has the same minimum.
    """
    starts = {}
    for name, series in frame.select_dtypes("number").items():
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
        low, high = (float(end.reduce(values, initial=np.nan)) for end in (np.fmin, np.fmax))
        if len(frame) / 2 <= high - low + 1 <= _COUNTER_STEP * len(frame):
            seen = np.unique(values[~np.isnan(values)])
            enough = len(seen) >= max(_SHUFFLED_ROWS, _NEARLY_UNIQUE * len(frame))
            if enough and (seen % 1 == 0).all() and not series.is_monotonic_increasing:
                starts[name] = low
    shared = Counter(starts.values())
    return {
        n for n, low in starts.items() if shared[low] == 1 and "rank" not in names.words(str(n))
    }


def _weighs_rows(name: str, values: np.ndarray) -> bool:
    if not np.isfinite(values).all() or values.min() < 0:
        return False
    if names.names_a_sampling_weight(name):
        return True
    return names.names_a_weight(name) and abs(float(values.mean()) - 1) < _UNIT_MEAN


def _numbers_rows(name: str, values: np.ndarray, unique: bool) -> bool:
    """Whether an integer column is a row ID: it rises in small steps, or is named like one."""
    rising = unique and len(values) >= _COUNTER_ROWS and bool((np.diff(values) > 0).all())
    if rising and (np.median(np.diff(values)) <= _COUNTER_STEP or names.names_a_counter(name)):
        return True
    return names.names_an_id(name) or names.names_a_numbered_thing(name)


def _as_code(name: str, seen: np.ndarray, n_values: int) -> str:
    """Why an integer column is a year or a code rather than a measurement; "" if it is neither.

    `seen` holds its distinct values, sorted.
    """
    if "year" in names.words(name) and seen[0] > _EARLIEST_YEAR:
        return "a year"
    if len(seen) <= max(
        MAX_RATING_LEVELS, min(MAX_GROUPS, n_values / 2)
    ) and names.names_categories(name):
        return "looks like numbered categories"
    digits = {len(f"{value:.0f}") for value in seen[[0, -1]]}
    one_width = len(seen) >= _COUNTER_ROWS and len(digits) == 1 and min(digits) >= _CODE_DIGITS
    return (
        "looks like a code" if one_width or names.names_a_code(name, seen[len(seen) // 2]) else ""
    )


def _twin(name: str, series: pd.Series, orders: dict[int, str]) -> str:
    """The first column with the same or exactly reversed ranks as this one, or else `name`."""
    ranks = series.head(_COMPARED_ROWS).rank().to_numpy(dtype=np.float64, na_value=0.0)
    if ranks.std() <= _MIN_RANK_SPREAD:
        return name
    opposite = np.where(ranks > 0, np.count_nonzero(ranks) + 1 - ranks, 0.0)
    return orders.setdefault(min(hash(ranks.tobytes()), hash(opposite.tobytes())), name)
