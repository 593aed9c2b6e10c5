"""Cut the table out of a grid and line its columns up with their names."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from gmcm_core.reading import limits
from gmcm_core.reading.grid import Grid, Indices, has_content
from gmcm_core.reading.layout.body import data_rows
from gmcm_core.reading.layout.groups import grouped_names
from gmcm_core.reading.layout.sample import cite_rows
from gmcm_core.reading.layout.subheaders import without_subheaders
from gmcm_core.reading.layout.titles import find_start
from gmcm_core.reading.names import unique_names
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions, TableError
from gmcm_core.reading.values.numbers import is_number
from gmcm_core.wording import counted

_EXAMINED_LABELS = 100
_FIRST_ROWS = 8  # checked first, which shows for most columns that they are not empty


@dataclass(frozen=True)
class Layout:
    """Where the data are: the grid's rows, and for each column name a position in those rows."""

    rows: Indices
    positions: dict[str, int]
    header: bool
    skip_rows: int
    descriptions: dict[str, str]


def find_layout(grid: Grid, options: ReadOptions, notes: Notes) -> Layout:
    """Find the header, the rows of data and the columns."""
    rows = np.flatnonzero((grid.filled > 0) & (grid.lines > (options.skip_rows or 0)))
    if len(rows) == 0:
        raise TableError(
            f"Nothing is left after skipping {counted(options.skip_rows, 'row')}. Skip fewer."
            if options.skip_rows
            else "The file or sheet is empty. Choose one that holds a table."
        )
    start, has_header = find_start(grid, rows, options, notes)
    # When transposing, rows below the header become columns, so none is skipped.
    is_described = has_header and not options.transpose
    grouped = grouped_names(grid, rows, start) if is_described else None
    rows = data_rows(grid, start + bool(grouped), has_header, notes)
    described: list[list[str]] = []
    if is_described:
        rows, described = without_subheaders(grid, rows, notes)
    if grouped:
        described.insert(0, grouped.descriptions)
        notes.add(
            f"The names stand on two rows, which were joined: "
            f"{cite_rows(grid, np.array([start, start + 1]))}. "
            "To use the second alone, set the number of rows to skip.",
            recodes=True,
        )
    if len(rows) == 0:
        raise TableError(
            "The table has column names but no rows of data. "
            "Add rows or, if the first row is data, turn the header off."
        )
    width = int(grid.widths[rows].max())
    limits.check_shape(len(rows), width)
    first = has_content(grid.block(rows[:_FIRST_ROWS], width)).reshape(-1, width)
    used = {i for i in range(width) if first[:, i].any() or grid.filled_at(rows, i).any()}
    if has_header:
        written = _header_cells(grid, start, rows, used, notes) if not grouped else grouped.names
        expected = len(written)
        written += [""] * (width - expected)
        kept = [i for i, name in enumerate(written) if i in used or name.strip()]
        limits.check_shape(len(rows), len(kept))
        names = unique_names([written[i] for i in kept], notes)
    else:
        expected, kept = grid.usual_width(rows), list(range(min(used), max(used) + 1))
        names = [f"column_{i + 1}" for i in range(len(kept))]
    if width > len(kept):
        notes.add(f"Left out {counted(width - len(kept), 'empty column')} without a name.")
    _report_ragged_rows(grid, rows, expected, kept, notes)
    positions = dict(zip(names, kept, strict=True))
    descriptions = {
        name: text
        for name, i in positions.items()
        if (text := " ".join(cell for row in described for cell in row[i : i + 1] if cell))
    }
    return Layout(rows, positions, has_header, int(grid.lines[start]) - 1, descriptions)


def _header_cells(grid: Grid, start: int, rows: Indices, used: set[int], notes: Notes) -> list[str]:
    """The header's cells, without NumPy's leading "#", and with "" added above R's row names."""
    cells, width = grid.row(start), grid.usual_width(rows)
    if cells[0] == "#" and len(cells) == width + 1:
        cells = cells[1:]
    elif cells[0].startswith("# ") and not cells[0].startswith("# of "):
        notes.add("The # before the first column name was removed.")
        cells[0] = cells[0][2:]
    if len(cells) != width - 1 or width - 1 not in used or not cells[0].strip():
        return cells
    labels = grid.column(rows, 0).texts
    if (grid.widths[rows] < width).any() or pc.count_distinct(labels).as_py() < len(rows):
        return cells
    first = labels[:_EXAMINED_LABELS]
    numbered = first.to_pylist() == [str(i + 1) for i in range(len(first))]
    notes.add(
        "The header is one name short, so the first column was taken to hold row names, as R "
        "writes them. If another name is missing instead, add it to the file.",
        doubtful=bool(is_number(first).any()) and not numbered,
    )
    return ["", *cells]


def _report_ragged_rows(
    grid: Grid, rows: Indices, expected: int, kept: list[int], notes: Notes
) -> None:
    short = (grid.widths[rows] < min(expected, kept[-1] + 1)) & (grid.filled[rows] > 0)
    long = np.zeros(len(rows), bool)
    for position in kept:
        if position >= expected:
            long |= grid.filled_at(rows, position)
    if short.any():
        notes.warn(
            f"Found {counted(int(short.sum()), 'row')} with fewer than {expected} cells, and read "
            f"the last cells as missing: {cite_rows(grid, rows[short])}. "
            "Check that the values are in the right columns."
        )
    if long.any():
        notes.warn(
            f"Found {counted(int(long.sum()), 'row')} with more than {counted(expected, 'cell')}, "
            f"and kept the rest in extra columns: {cite_rows(grid, rows[long])}. "
            "A delimiter inside a cell shifts the values after it, unless the cell is quoted."
        )
