"""Bring columns that already have a type to the few types that a table may hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.censoring import find_censoring
from gmcm_core.reading.columns import ColumnReader, to_series
from gmcm_core.reading.decimals import find_decimal_mark
from gmcm_core.reading.grid import Cells, Stored, as_mask
from gmcm_core.reading.names import check_text_columns, unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.numbers import MISSING_IN_NUMBERS, is_among, is_number, tidy, without_markers
from gmcm_core.reading.table import ReadOptions, Table, TableError

# A name with its values, or with None if the cells are not single values.
TypedColumn = tuple[str, pa.Array | None]

_EXAMINED_ROWS = 1_000


def typed_table(columns: Sequence[TypedColumn], options: ReadOptions, notes: Notes) -> Table:
    """The table for the columns of a Parquet or R file."""
    names = unique_names([name for name, _ in columns], notes)
    check_text_columns(options.text_columns, names)
    series, left_out, numbers_as_text, censored = {}, [], [], {}
    for name, (written, values) in zip(names, columns, strict=True):
        values = None if values is None else _simplified(name, values, notes)
        if values is None:
            left_out.append(name)
            continue
        values = _without_missing(values, options.missing)
        if name in options.text_columns:
            values = pc.cast(values, pa.large_string())
        elif written and values.type == pa.large_string():
            if find_censoring(tidy(values)).cells.any():
                censored[name] = Cells(values, np.full(len(values), Stored.TEXT, np.uint8))
            if _holds_numbers_as_text(values):
                numbers_as_text.append(name)
        series[name] = to_series(values)
    # A file has no other type than text for numbers among which there are bounds.
    reader = ColumnReader(options, find_decimal_mark(censored.values(), options, notes), notes)
    for name, cells in censored.items():
        if (numbers := reader.read_numbers(name, cells)) is not None:
            series[name] = numbers
    numbers_as_text = [name for name in numbers_as_text if name not in reader.censored]
    if left_out:
        notes.warn(
            f"Left out, as they do not hold one plain value a row: {list_in_quotes(left_out)}."
        )
    if numbers_as_text:
        notes.add(
            f"Stored as text in the file, and so kept as text: {list_in_quotes(numbers_as_text)}."
        )
    table = reader.finish(series)
    if table.frame.empty:
        raise TableError("The table has no rows or no usable columns. Choose one that has data.")
    return replace(
        table, options=replace(options, decimal=reader.decimal.mark if reader.censored else None)
    )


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
    sample = values[:_EXAMINED_ROWS]
    sample = sample.filter(as_mask(sample.is_valid()) & ~is_among(sample, MISSING_IN_NUMBERS))
    return bool(2 * is_number(sample).sum() > len(sample))
