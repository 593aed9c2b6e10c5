"""Bring columns that already have a type to the few types that a table may hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading import progress
from gmcm_core.reading.grid import Cells, Stored, as_mask
from gmcm_core.reading.names import check_columns, unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.untyped import untyped_table
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.columns import ColumnReader, to_series
from gmcm_core.reading.values.decimals import find_decimal_mark
from gmcm_core.reading.values.numbers import MISSING_IN_NUMBERS, is_among, is_number, tidy

_EXAMINED_ROWS = 1_000


class TypedColumn(NamedTuple):
    name: str
    values: pa.Array | None  # None if the cells are not single values
    levels: Sequence[str] = ()  # of an ordered factor, whose values are text
    description: str = ""
    declared: pa.Array | None = None  # what stood in the cells that the file declares missing


def typed_table(columns: Sequence[TypedColumn], options: ReadOptions, notes: Notes) -> Table:
    """The table for the columns of a file that stores their types."""
    names = unique_names([column.name for column in columns], notes)
    stored = dict(zip(names, columns, strict=True))
    usable = {
        name: values
        for name, column in stored.items()
        if column.values is not None
        and (values := _simplified(name, column.values, notes)) is not None
    }
    if left_out := [name for name in names if name not in usable]:
        notes.warn(
            f"Left out, as they do not hold one plain value a row: {list_in_quotes(left_out)}."
        )
    if not any(map(len, usable.values())):
        raise TableError("The table has no rows or no usable columns. Choose one that has data.")
    if options.transpose:
        return untyped_table({n: _as_cells(values) for n, values in usable.items()}, options, notes)
    check_columns(options, names)
    texts = {
        name: values
        for name, values in usable.items()
        if values.type == pa.large_string()
        and stored[name].name
        and name not in options.text_columns
    }
    # A file has no other type than text for numbers among which there are bounds.
    censored = {n: _as_cells(v) for n, v in texts.items() if find_censoring(tidy(v)).cells.any()}
    reader = ColumnReader(options, find_decimal_mark(censored.values(), options, notes), notes)
    series: dict[str, pd.Series] = {}
    for name, values in usable.items():
        progress.converting(len(series) / len(usable))
        bounded = reader.read_values(name, censored[name]) if name in censored else None
        series[name] = _series(name, stored[name], values, reader) if bounded is None else bounded
    if kept := [n for n, v in texts.items() if series[n].dtype == "str" and _holds_numbers(v)]:
        notes.add(f"Stored as text in the file, and so kept as text: {list_in_quotes(kept)}.")
    return replace(
        reader.finish(series),
        options=replace(options, decimal=reader.decimal.mark if reader.censored else None),
        descriptions={name: text for name in usable if (text := stored[name].description)},
    )


def _series(name: str, column: TypedColumn, values: pa.Array, reader: ColumnReader) -> pd.Series:
    options = reader.options
    if column.declared is not None and column.declared.null_count < len(values):
        reader.record_originals(
            name, as_mask(column.declared.is_valid()), column.declared.drop_null()
        )
        reader.notes.remark("The values that the file declares missing were read so", name)
    if name in options.text_columns:
        values = pc.cast(values, pa.large_string())
    if values.type in (pa.int64(), pa.float64()):
        return to_series(reader.without_codes(name, values))
    if values.type != pa.large_string():
        return to_series(values)
    missing = is_among(values, options.missing)
    reader.record_originals(name, missing, values.filter(missing))
    series = to_series(pc.if_else(missing, None, values))
    if not column.levels or name in options.text_columns:
        return series
    levels = [level for level in dict.fromkeys(column.levels) if level not in options.missing]
    return series.astype(pd.CategoricalDtype(pd.Index(levels, dtype="str"), ordered=True))


def _as_cells(values: pa.Array) -> Cells:
    kind = Stored.NUMBER if values.type in (pa.int64(), pa.float64()) else Stored.TEXT
    return Cells(pc.cast(values, pa.large_string()), np.full(len(values), kind, np.uint8))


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


def _holds_numbers(values: pa.Array) -> bool:
    sample = values[:_EXAMINED_ROWS]
    sample = sample.filter(as_mask(sample.is_valid()) & ~is_among(sample, MISSING_IN_NUMBERS))
    return bool(2 * is_number(sample).sum() > len(sample))
