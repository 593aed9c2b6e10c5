"""Bring columns that already have a type to the few types that a table may hold."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import as_mask
from gmcm_core.reading.names import check_text_columns, unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.numbers import MISSING_IN_NUMBERS, is_among, is_number, without_markers
from gmcm_core.reading.table import ReadOptions, TableError

# A name with its values, or with None if the cells are not single values.
TypedColumn = tuple[str, pa.Array | None]

_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
_EXAMINED_ROWS = 1_000


def to_series(values: pa.Array) -> pd.Series:
    """Arrow values as pandas values; integers and booleans are nullable only if they have gaps."""
    if values.type == pa.large_string():
        return pd.Series(values, dtype="str")
    return values.to_pandas(types_mapper=_NULLABLE.get if values.null_count else None)


def typed_frame(columns: Sequence[TypedColumn], options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """The frame for the columns of a Parquet or R file."""
    names = unique_names([name for name, _ in columns], notes)
    check_text_columns(options.text_columns, names)
    series, left_out, numbers_as_text = {}, [], []
    for name, (written, values) in zip(names, columns, strict=True):
        values = None if values is None else _simplified(name, values, notes)
        if values is None:
            left_out.append(name)
            continue
        values = _without_missing(values, options.missing)
        if name in options.text_columns:
            values = pc.cast(values, pa.large_string())
        elif written and _holds_numbers_as_text(values):
            numbers_as_text.append(name)
        series[name] = to_series(values)
    if left_out:
        notes.warn(
            f"Left out, as they do not hold one plain value a row: {list_in_quotes(left_out)}."
        )
    if numbers_as_text:
        notes.add(
            f"Stored as text in the file, and so kept as text: {list_in_quotes(numbers_as_text)}."
        )
    frame = pd.DataFrame(series, copy=False)
    if frame.empty:
        raise TableError("The table has no rows or no usable columns. Choose one that has data.")
    return frame


def _simplified(name: str, values: pa.Array, notes: Notes) -> pa.Array | None:
    kind = values.type
    if pa.types.is_boolean(kind) or pa.types.is_timestamp(kind):
        return values
    if pa.types.is_date(kind):
        return pc.cast(values, pa.timestamp("ms"))
    if pa.types.is_floating(kind) or pa.types.is_null(kind):
        return pc.cast(values, pa.float64())
    if pa.types.is_duration(kind):
        notes.add(f"The durations in {in_quotes(name)} were read as seconds.")
        return pa.array(values.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    if pa.types.is_decimal(kind) and kind.scale > 0:
        return pc.cast(pc.cast(values, pa.large_string()), pa.float64())
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        with suppress(pa.ArrowInvalid):
            return pc.cast(values, pa.int64())
    try:
        return pc.cast(values, pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _without_missing(values: pa.Array, missing: tuple[str, ...]) -> pa.Array:
    if values.type == pa.large_string():
        return pc.if_else(is_among(values, missing), None, values)
    return without_markers(values, missing) if values.type in (pa.int64(), pa.float64()) else values


def _holds_numbers_as_text(values: pa.Array) -> bool:
    if values.type != pa.large_string():
        return False
    sample = values[:_EXAMINED_ROWS]
    sample = sample.filter(as_mask(sample.is_valid()) & ~is_among(sample, MISSING_IN_NUMBERS))
    return bool(2 * is_number(sample).sum() > len(sample))
