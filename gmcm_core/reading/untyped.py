"""Make a table of named columns whose cells are still text."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from gmcm_core.reading import progress
from gmcm_core.reading.grid import Cells, GridColumns
from gmcm_core.reading.layout.transposing import transposed
from gmcm_core.reading.names import check_columns
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions, Table
from gmcm_core.reading.values.columns import ColumnReader
from gmcm_core.reading.values.decimals import find_decimal_mark
from gmcm_core.reading.values.labels import Labels, find_ratings, split_labels
from gmcm_core.reading.values.numbers import plain_floats

_THREADS = 2
_LONG_COLUMN = 50_000  # cells; below this, handing a column to a thread costs more than it saves


def untyped_table(
    columns: Mapping[str, Cells],
    options: ReadOptions,
    notes: Notes,
    annotations: Sequence[list[str]] = (),
) -> Table:
    """Convert columns of text to a `Table`. `annotations` are added only when transposing."""
    descriptions: dict[str, str] = {}
    voters = columns.sample() if isinstance(columns, GridColumns) else columns
    if options.transpose:
        columns, descriptions = transposed(columns, annotations, options.header is not False, notes)
    check_columns(options, list(columns))
    samples = (voters[name].sample() for name in voters if name not in options.text_columns)
    decimal = find_decimal_mark(samples, options, notes)
    reader = ColumnReader(options, decimal, notes)
    series: dict[str, pd.Series] = {}
    numbered: dict[str, tuple[Cells, Labels]] = {}
    for name, cells, floats in _tried_as_floats(columns):
        progress.converting(len(series) / len(columns))
        if floats is None and (found := split_labels(name, cells, options)):
            numbered[name] = found  # whether it is a rating depends on the other columns
        else:
            series[name] = reader.read(name, cells, floats)
    ratings = find_ratings({name: found[1] for name, found in numbered.items()}, options, notes)
    for name, found in numbered.items():
        cells = columns[name]
        is_rating = name in ratings
        series[name] = (
            reader.read_rating(name, cells, *found) if is_rating else reader.read(name, cells, None)
        )
    table = reader.found.finish({name: series[name] for name in columns})
    used = replace(options, decimal=decimal.mark)
    return replace(table, options=used, descriptions=table.descriptions | descriptions)


def _tried_as_floats(columns: Mapping[str, Cells]) -> Iterator[tuple[str, Cells, pa.Array | None]]:
    """Yield each column's name, cells and floats; the floats are None unless all cells parse.

    Long columns are parsed on threads, a few columns ahead of the consumer.
    """

    def tried(name: str) -> tuple[str, Cells, pa.Array | None]:
        cells = columns[name]
        return name, cells, None if cells.texts.null_count else plain_floats(cells.texts)

    if not isinstance(columns, GridColumns) or len(columns.rows) < _LONG_COLUMN:
        yield from map(tried, columns)
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        ahead = []
        for name in columns:
            ahead.append(pool.submit(tried, name))
            if len(ahead) > _THREADS:
                yield ahead.pop(0).result()
        yield from (future.result() for future in ahead)
