"""What each column of a table is like, and which part it should play."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs

MAX_GROUPS = 50

# These limits are rules of thumb. They only shape a proposal, which the user can change.
_FEW_VALUES = 10  # a code or a rating rather than a measurement
_MAX_PROPOSED = 30
_MAX_PROPOSED_GROUPS = 20  # as many as a fit can have clusters
_MAX_MISSING_SHARE = 0.5
_COUNTER_ROWS = 10  # fewer values may well rise by chance
_COUNTER_STEP = 2  # the median step of a counter from which half the rows were removed
_EARLIEST_YEAR = 1000  # smaller numbers of years are ages or durations
_COMPARED_ROWS = 20_000
_MIN_RANK_SPREAD = 3  # the standard deviation of about ten ranks; fewer may agree by chance
_ID_WORDS = {"id", "ids", "row", "rownames", "key", "uid", "uuid", "zip", "barcode"}
_COUNTER_WORDS = {"number", "no", "nr", "num", "code", "index", "sample"}
_NUMBERED_THINGS = [
    {thing, word}
    for thing in ("sample", "subject", "patient", "case", "record", "serial", "customer", "order")
    for word in ("number", "no", "nr", "num", "code")
]
_GROUP_WORDS = {"species", "class", "group", "label", "diagnosis", "target", "cultivar", "disease"}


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


def describe_columns(frame: pd.DataFrame) -> list[Column]:
    columns: list[Column] = []
    orders: dict[int, str] = {}
    for name, series in without_attrs(frame).items():
        columns.append(_describe(str(name), series, orders))
    return columns


def propose_features(columns: list[Column]) -> list[str]:
    return [column.name for column in columns if not column.objection]


def propose_groups(columns: list[Column]) -> str | None:
    """A few-valued column whose name says that it holds known groups."""
    few_valued = (c.name for c in columns if 2 <= c.distinct <= _MAX_PROPOSED_GROUPS)
    return next((name for name in few_valued if _GROUP_WORDS & _words(name)), None)


def propose_row_id(columns: list[Column]) -> str | None:
    identifiers = [column for column in columns if column.identifier]
    best = max(identifiers, key=lambda c: (not c.numeric, c.distinct), default=None)
    return best.name if best else None


def _describe(name: str, series: pd.Series, orders: dict[int, str]) -> Column:
    """`orders` collects the features proposed so far, by a hash of how they order the rows."""
    present, numeric = series.dropna(), series.dtype.kind in "iuf"
    values = present.to_numpy(dtype=np.float64) if numeric else np.empty(0)
    counts = np.unique(values, return_counts=True)[1] if numeric else present.value_counts().array
    distinct, missing = len(counts), 1 - len(present) / max(len(series), 1)
    tied = float(counts.max() / len(present)) if distinct < len(present) else 0.0
    whole = numeric and bool((values == np.round(values)).all())
    words, unique = _words(name), distinct == len(series) > 2
    if numeric:
        # Whole numbers that only ever rise are a counter, even with some skipped, unless they leap.
        rising = unique and len(values) >= _COUNTER_ROWS and bool((np.diff(values) > 0).all())
        counts_up = rising and np.median(np.diff(values)) <= _COUNTER_STEP
        called_id = bool(_ID_WORDS & words) or (rising and bool(_COUNTER_WORDS & words))
        identifier = whole and bool(counts_up or called_id or words in _NUMBERED_THINGS)
    else:
        identifier = series.dtype.kind not in "bM" and (unique or bool(_ID_WORDS & words))

    objection = ""
    if distinct <= 1:
        objection = "constant" if distinct else "empty"
    elif identifier:
        objection = "looks like an ID"
    elif not numeric:
        objection = {"M": "dates", "b": "yes or no"}.get(series.dtype.kind, "text")
    elif distinct <= _FEW_VALUES and distinct <= len(present) / 2:
        objection = f"only {distinct} values"
    elif whole and "year" in words and values.min() > _EARLIEST_YEAR:
        objection = "a year"
    elif missing > _MAX_MISSING_SHARE:
        objection = "mostly missing"
    elif np.isinf(values).any():
        objection = "holds infinity"
    elif len(orders) >= _MAX_PROPOSED:
        objection = f"beyond the first {_MAX_PROPOSED}"
    else:
        ranks = series.head(_COMPARED_ROWS).rank().to_numpy(dtype=np.float64, na_value=0.0)
        twin = name
        if ranks.std() > _MIN_RANK_SPREAD:
            twin = orders.setdefault(hash(ranks.tobytes()), name)
        objection = f"same order as {twin}" if twin != name else ""
    return Column(name, numeric, distinct, missing, tied, _histogram(values), identifier, objection)


def _histogram(values: np.ndarray, bins: int = 24) -> tuple[int, ...]:
    halves = values[np.isfinite(values)] / 2  # halved, so that the range cannot overflow
    if not len(halves):
        return ()
    position = (halves - halves.min()) / (np.ptp(halves) or 1)
    return tuple(np.histogram(position, bins, (0, 1))[0].tolist())


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z][a-z0-9]*", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
