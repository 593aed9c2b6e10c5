"""Make a table of named columns whose cells are still text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.reading import progress
from gmcm_core.reading.columns import ColumnReader
from gmcm_core.reading.decimals import find_decimal_mark
from gmcm_core.reading.grid import Cells
from gmcm_core.reading.names import check_columns
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions, Table
from gmcm_core.reading.transposing import transposed

_DECIMAL_SAMPLE_ROWS = 2_000


def untyped_table(
    columns: Mapping[str, Cells],
    options: ReadOptions,
    notes: Notes,
    annotations: Sequence[list[str]] = (),
) -> Table:
    """The table, turned if the options ask for that. Only then are `annotations` part of it."""
    descriptions: dict[str, str] = {}
    voters = columns
    if options.transpose:
        columns, descriptions = transposed(columns, annotations, options.header is not False, notes)
    check_columns(options, list(columns))
    samples = (_sample(voters[name]) for name in voters if name not in options.text_columns)
    decimal = find_decimal_mark(samples, options, notes)
    reader = ColumnReader(options, decimal, notes)
    series: dict[str, pd.Series] = {}
    for name in columns:
        progress.converting(len(series) / len(columns))
        series[name] = reader.read(name, columns[name])
    used = replace(options, decimal=decimal.mark)
    return replace(reader.finish(series), options=used, descriptions=descriptions)


def _sample(cells: Cells) -> Cells:
    count = len(cells.texts)
    return cells.take(np.arange(0, count, count // _DECIMAL_SAMPLE_ROWS + 1))
