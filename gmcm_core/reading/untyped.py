"""Make a table of named columns whose cells are still text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from gmcm_core.reading import progress
from gmcm_core.reading.columns import ColumnReader
from gmcm_core.reading.decimals import find_decimal_mark
from gmcm_core.reading.grid import Cells, Columns
from gmcm_core.reading.names import check_columns
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions, Table
from gmcm_core.reading.transposing import transposed


def untyped_table(
    columns: Mapping[str, Cells],
    options: ReadOptions,
    notes: Notes,
    annotations: Sequence[list[str]] = (),
) -> Table:
    """The table, turned if the options ask for that. Only then are `annotations` part of it."""
    descriptions: dict[str, str] = {}
    voters = columns.sample() if isinstance(columns, Columns) else columns
    if options.transpose:
        columns, descriptions = transposed(columns, annotations, options.header is not False, notes)
    check_columns(options, list(columns))
    samples = (voters[name].sample() for name in voters if name not in options.text_columns)
    decimal = find_decimal_mark(samples, options, notes)
    reader = ColumnReader(options, decimal, notes)
    series: dict[str, pd.Series] = {}
    for name in columns:
        progress.converting(len(series) / len(columns))
        series[name] = reader.read(name, columns[name])
    used = replace(options, decimal=decimal.mark)
    return replace(reader.finish(series), options=used, descriptions=descriptions)
