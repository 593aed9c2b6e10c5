"""Tell the rows of data from the comments, totals and footers around them."""

import re

import numpy as np

from gmcm_core.reading.grid import Grid, Indices, matches
from gmcm_core.reading.layout.sample import cite_rows, sample_rows
from gmcm_core.reading.layout.summaries import without_summaries
from gmcm_core.reading.notes import Notes
from gmcm_core.wording import counted

_SENTENCE = re.compile(r":\s|\s=\s|(\S+\s+){3}\S|^(```|\*|\(\d+ rows?)")
_WIDTH_SAMPLE_ROWS = 1_000


def data_rows(grid: Grid, start: int, has_header: bool, notes: Notes) -> Indices:
    """The indices of the data rows, without the header, comments, footer and summary rows."""
    rows = np.flatnonzero(grid.filled)
    rows = rows[rows > start] if has_header else rows[rows >= start]
    if len(rows):
        rows = _without_comments(grid, rows, notes)
    if len(rows) > 1:
        rows = _without_footer(grid, rows, notes)
    if len(rows) > 2:
        rows = without_summaries(grid, rows, notes)
    if len(rows) == 0:
        return rows
    first = start + 1 if has_header else rows[0]
    blank = first + np.flatnonzero(grid.filled[first : rows[-1]] == 0)
    if len(blank) == 0:
        return rows
    # In a table of one column, a blank row is how a missing value looks.
    if grid.widths[[start, *rows[:_WIDTH_SAMPLE_ROWS]]].max() == 1 and len(blank) < len(rows) - 1:
        notes.add(f"Read {counted(len(blank), 'blank row')} in the single column as missing.")
        return np.union1d(rows, blank)
    notes.add(f"Skipped {counted(len(blank), 'blank row')} inside the table.")
    return rows


def _without_comments(grid: Grid, rows: Indices, notes: Notes) -> Indices:
    """Drop comment rows. A row such as "#1,5,7" is data if it is as wide as the other rows."""
    first_cells = grid.column(rows, 0).texts
    comment = matches(first_cells, r"^\s*#")
    if not comment.any() or comment.all():
        return rows
    alone = grid.filled[rows] == 1
    misshapen = grid.widths[rows] != grid.usual_width(rows[~comment])
    comment &= misshapen | (alone & matches(first_cells, r"^\s*#+\s"))
    if comment.any():
        notes.add(
            f"Skipped as comments: {cite_rows(grid, rows[comment])}.",
            doubtful=bool((comment & ~matches(first_cells, r"^\s*#+(\s|$)")).any()),
        )
    return rows[~comment]


def _without_footer(grid: Grid, rows: Indices, notes: Notes) -> Indices:
    tail = sample_rows(grid, rows, from_end=True)
    numeric = tail.numbers.sum(axis=0) * 2 >= np.maximum(tail.words.sum(axis=0), 1)
    width = grid.usual_width(rows[: (len(rows) + 1) // 2])
    alone = grid.filled[tail.rows] == 1
    if numeric.any():
        no_data = ~(tail.numbers & numeric).any(axis=1) & tail.words.any(axis=1)
        # A footnote that was split at its spaces or commas may put a number, such as a year, in a
        # numeric column. So also exclude rows of the wrong width that have mostly words there.
        no_data |= (
            (grid.widths[tail.rows] != width)
            & (tail.words & numeric).any(axis=1)
            & ((tail.words & numeric).sum(axis=1) > (tail.numbers & numeric).sum(axis=1))
        )
    else:
        no_data = alone & (np.median(grid.filled[tail.rows]) > 1)

    stop, doubtful = len(tail.rows), False
    for position in range(stop - 1, 0, -1):
        if not no_data[position]:
            break
        row = tail.rows[position]
        is_remark = alone[position] and _SENTENCE.search("".join(tail.texts[position]))
        if is_remark or not grid.filled[row - 1]:
            doubtful |= not alone[position:stop].all()
            stop = position
        elif grid.widths[row] != width and position == stop - 1:
            stop, doubtful = position, True
    footer = tail.rows[stop:]
    if len(footer):
        # Warn if the footer directly follows the data and has the same width: it could be an
        # observation with a label and no values.
        doubtful |= bool(grid.filled[footer[0] - 1] and grid.widths[footer[0]] == width)
        notes.add(f"Skipped below the table: {cite_rows(grid, footer)}.", doubtful=doubtful)
    return rows[: len(rows) - len(footer)]
