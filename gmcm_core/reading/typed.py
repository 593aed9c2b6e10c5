"""Build a `Table` from formats that store column types, such as Parquet, R and SPSS."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.measurement.ratings import is_non_answer
from gmcm_core.reading import progress
from gmcm_core.reading.grid import Cells, Stored, as_mask, as_text
from gmcm_core.reading.names import check_columns, unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.untyped import untyped_table
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.columns import ColumnReader, to_series
from gmcm_core.reading.values.decimals import find_decimal_mark
from gmcm_core.reading.values.labels import Labels, find_ratings, split_labels
from gmcm_core.reading.values.numbers import (
    MISSING_IN_NUMBERS,
    is_among,
    is_number,
    tidy,
    to_floats_or_nan,
)

_EXAMINED_ROWS = 1_000


class TypedColumn(NamedTuple):
    name: str
    values: pa.Array | None  # None if the cells are not single values
    levels: Sequence[str] = ()  # of an ordered factor, whose values are text
    description: str = ""
    declared: pa.Array | None = None  # the original text of cells declared missing; null elsewhere
    labels: Labels | None = None  # value labels, in which case `values` holds their codes
    keeps_codes: bool = False  # whether a labelled rating stays numeric, as for R's haven columns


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
    labelled = {
        name: labels
        for name, values in usable.items()
        if (labels := stored[name].labels) and values.null_count < len(values)
    }
    if options.transpose:
        usable |= {n: _as_words(usable[n], own) for n, own in labelled.items() if not own.bare}
        return untyped_table({n: _as_cells(values) for n, values in usable.items()}, options, notes)
    check_columns(options, names)
    texts = {
        name: _as_cells(values)
        for name, values in usable.items()
        if values.type == pa.large_string()
        and stored[name].name
        and name not in options.text_columns
    }
    # A typed file can store numbers mixed with bounds or labels only as text, so parse those.
    censored = {n: c for n, c in texts.items() if find_censoring(tidy(c.texts)).cells.any()}
    numbered = {
        name: found
        for name, cells in texts.items()
        if not stored[name].levels and (found := split_labels(name, cells, options))
    }
    in_cells = {name: labels for name, (_, labels) in numbered.items()}
    ratings = find_ratings(labelled | in_cells, options, notes)
    reader = ColumnReader(options, find_decimal_mark(censored.values(), options, notes), notes)

    def read(name: str, column: TypedColumn) -> pd.Series:
        _record_declared(name, column, reader)
        found = None
        if name in labelled:
            return _labelled_series(name, column, labelled[name], name in ratings, reader)
        if name in numbered and name in ratings:
            return reader.read_rating(name, texts[name], *numbered[name])
        if name in censored:
            found = reader.read_values(name, censored[name])
        elif name in texts and not column.levels:
            found = reader.read_times(name, texts[name])
        return _series(name, column, reader) if found is None else found

    series: dict[str, pd.Series] = {}
    for name, values in usable.items():
        progress.converting(len(series) / len(usable))
        series[name] = read(name, stored[name]._replace(values=values))
        if isinstance(stored[name].values, pa.DurationArray) and name not in options.text_columns:
            reader.found.durations.append(name)
    kept = [n for n, c in texts.items() if series[n].dtype == "str" and _holds_numbers(c.texts)]
    if kept:
        notes.add(f"Stored as text in the file, and so kept as text: {list_in_quotes(kept)}.")
    described = {
        n: f"{stored[n].description} {reader.found.descriptions.get(n, '')}" for n in usable
    }
    return replace(
        reader.found.finish(series),
        options=replace(options, decimal=reader.decimal.mark if reader.found.censored else None),
        descriptions={name: text.strip() for name, text in described.items() if text.strip()},
    )


def _record_declared(name: str, column: TypedColumn, reader: ColumnReader) -> None:
    if column.declared is None or not len(typed := column.declared.drop_null()):
        return
    reader.found.record_originals(name, as_mask(column.declared.is_valid()), typed)
    # `keeps_codes` marks R's haven columns, whose declared missing values release 1.0 ignored.
    remark = "The values that the file declares missing were read so"
    reader.notes.remark(remark, name, recodes=column.keeps_codes)
    codes = to_floats_or_nan(pc.unique(typed))
    if np.isfinite(codes).any():
        reader.found.declared_codes[name] = codes[np.isfinite(codes)].tolist()


def _labelled_series(
    name: str, column: TypedColumn, labels: Labels, is_rating: bool, reader: ColumnReader
) -> pd.Series:
    """Convert a column of labelled codes to its labels, as an ordered categorical for a rating.

    It stays numeric if only some codes have labels, or if it is a rating or binary column with
    `keeps_codes`.
    """
    values: pa.Array = column.values
    codes = np.asarray(values.to_numpy(zero_copy_only=False), np.float64)
    is_binary = len(labels.answers) <= 2  # with two codes, the order does not matter
    as_numbers = column.keeps_codes and name not in reader.options.text_columns
    is_anchored = name in reader.options.ordered_columns and labels.skips_points
    if labels.bare or is_anchored or (as_numbers and (is_rating or is_binary)):
        refused = reader.found.non_answers(name, labels.non_answers, codes)
        reader.found.record_originals(
            name, refused, pa.array(map(as_text, codes[refused].tolist()))
        )
        seen = {code: word for code, word in labels.words.items() if code in codes}
        if seen:
            reader.found.descriptions[name] = f"({Labels(seen).key})"
        return _series(name, column._replace(values=pc.if_else(refused, None, values)), reader)
    if not labels.is_factor:
        remark = "Values were replaced by their labels"
        reader.notes.remark(remark, name, recodes=column.keeps_codes)
    words, levels = _as_words(values, labels), []
    if is_rating:
        # Known phrases such as "Don't know" can stay levels, since `rating_codes` treats them as
        # missing anyway. Other non-answers must be removed here.
        unknown = {c: word for c, word in labels.non_answers.items() if not is_non_answer(word)}
        refused = reader.found.non_answers(name, unknown, codes)
        reader.found.record_originals(name, refused, words.filter(refused))
        words = pc.if_else(refused, None, words)
        gone = () if reader.options.keeps_codes(name) else unknown
        levels = [labels.words[code] for code in sorted(labels.words) if code not in gone]
    return _series(name, column._replace(values=words, levels=levels), reader)


def _as_words(codes: pa.Array, labels: Labels) -> pa.Array:
    places = pc.index_in(codes.cast(pa.float64()), pa.array(list(labels.words), pa.float64()))
    return pa.array(list(labels.words.values()), pa.large_string()).take(places)


def _series(name: str, column: TypedColumn, reader: ColumnReader) -> pd.Series:
    options = reader.options
    values: pa.Array = column.values
    if name in options.text_columns:
        values = pc.cast(values, pa.large_string())
    if values.type in (pa.int64(), pa.float64()):
        return to_series(reader.without_codes(name, values))
    if values.type != pa.large_string():
        return to_series(values)
    missing = is_among(values, options.missing)
    reader.found.record_originals(name, missing, values.filter(missing))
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
