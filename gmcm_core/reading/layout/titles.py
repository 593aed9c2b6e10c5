"""Find where a table starts, below any comments, titles and metadata.

`_below_titles` skips leading comments, sparse rows and "key, value" metadata, and picks the fullest
row of names. If that is no header, `_taken_back` restores rows that were wrongly skipped. The
thresholds are rules of thumb: a note quotes what was skipped, and `skip_rows=` overrides it.
"""

import numpy as np

from gmcm_core.reading.grid import Grid, Indices, Mask, matches
from gmcm_core.reading.layout.groups import has_groups_above
from gmcm_core.reading.layout.header import FirstRow, is_pandas_header, judge_first_row
from gmcm_core.reading.layout.sample import Sample, cite_rows, sample_rows
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions

_MAX_TITLE_ROWS = 50
_MAX_COMMENT_ROWS = 20_000
_MAX_NAME_WORDS = 3  # a cell with more words is a title, not a column name
_FULL_ROW_QUANTILE = 0.75  # above the median, since titles and sparse rows may be half the sample


def find_start(grid: Grid, rows: Indices, options: ReadOptions, notes: Notes) -> tuple[int, bool]:
    """The first row of the table among `rows`, which are not blank, and whether it is a header."""
    if options.skip_rows is None:
        start, first_row = _below_titles(grid, rows)
        wants_names = first_row.is_header if options.header is None else options.header
        if wants_names and not options.transpose and has_groups_above(grid, rows, start):
            start, first_row = start - 1, FirstRow.NAMES
        if len(skipped := rows[rows < start]):
            notes.add(
                f"Skipped above the table: {cite_rows(grid, skipped)}. "
                "To start elsewhere, set the number of rows to skip.",
                doubtful=_may_be_data(grid, int(skipped[-1]), start, first_row),
            )
    else:
        start, first_row = int(rows[0]), judge_first_row(grid, sample_rows(grid, rows))
    if options.header is not None:
        return start, options.header
    meaning = (
        "was taken as the column names"
        if first_row.is_header
        else "was taken as data, so the columns are called column_1, column_2 and so on"
    )
    if first_row.doubtful:
        notes.warn(
            f"It is unclear whether the table has a header: {cite_rows(grid, np.array([start]))} "
            f"{meaning}. If that is wrong, change the header setting."
        )
    else:
        notes.add(f"The first row {meaning}.")
    return start, first_row.is_header


def _may_be_data(grid: Grid, skipped: int, start: int, first_row: FirstRow) -> bool:
    """Whether the last skipped row could have belonged to the table."""
    if grid.row(skipped)[0].lstrip().startswith("#"):
        return False
    is_telling = grid.filled[skipped] > 1 or first_row is not FirstRow.NAMES
    return bool(grid.filled[skipped] >= grid.filled[start] or (skipped == start - 1 and is_telling))


def _below_titles(grid: Grid, rows: Indices) -> tuple[int, FirstRow]:
    uncommented, width = _without_leading_comments(grid, rows[:_MAX_COMMENT_ROWS])
    sample = sample_rows(grid, uncommented)
    position = max(_first_full_row(grid, sample), _after_metadata(grid, sample))
    sample = sample.since(_fullest_row_of_names(grid, sample, position))
    first_row = judge_first_row(grid, sample)
    if first_row.is_header:
        return int(sample.rows[0]), first_row
    return _taken_back(grid, rows, sample, width, first_row)


def _without_leading_comments(grid: Grid, rows: Indices) -> tuple[Indices, int]:
    """The rows without the comments above the table, and their usual width."""
    first_cells = grid.column(rows, 0).texts
    hashed = matches(first_cells, r"^\s*#")
    width = grid.usual_width(rows[~hashed] if (~hashed).sum() > 1 else rows)
    # "#1", "#ff0000" and "#N/A" begin rows of data; "# text" and rows of another width do not.
    comment = matches(first_cells, r"^\s*(#\s|##)") | (hashed & (grid.widths[rows] != width))
    comment &= ~np.logical_or.accumulate(~comment & (grid.filled[rows] > 1))
    return rows if comment.all() else rows[~comment], width


def _first_full_row(grid: Grid, sample: Sample) -> int:
    """The position of the first row that is more than half as full as the table's rows."""
    filled = grid.filled[sample.rows]
    return int(np.argmax(filled > np.quantile(filled, _FULL_ROW_QUANTILE, method="higher") / 2))


def _after_metadata(grid: Grid, sample: Sample) -> int:
    """The sample position after titles or "key, value" lines that end in a blank line; else 0."""
    rows, filled, names = sample.rows, grid.filled[sample.rows], _rows_of_names(sample)
    after_blank = np.diff(rows, prepend=rows[0]) > 1
    found = 0
    for position in np.flatnonzero(after_blank[: min(_MAX_TITLE_ROWS, len(rows) - 1)]):
        above = filled[:position].max()
        are_keys = above <= 2 and not sample.numbers[1:position, 0].any()
        holds_the_names = names[position] and not names[position + 1 :].any()
        if are_keys and filled[position] >= (above if holds_the_names else above + 2):
            found = int(position)
    return found


def _fullest_row_of_names(grid: Grid, sample: Sample, first: int) -> int:
    """Among the rows without numbers from `first` on, the position of the likeliest header.

    That is the row of names with most filled cells, and the first of them in a tie.
    """
    rows, numeric, names = sample.rows, sample.numeric_columns, _rows_of_names(sample)
    stop = first
    while stop < min(len(rows) - 1, _MAX_TITLE_ROWS) and not sample.numbers[stop].any():
        stop += 1
    if stop - first < 2 or not numeric.any():
        return first
    if numeric.size == 1 and names[first:stop].all():  # in one column, all are equally full
        return next((i for i in range(first, stop) if not _is_title(sample.texts[i, 0])), first)
    counts = np.where(names[first:stop], (sample.texts[first:stop, 1:] != "").sum(axis=1), 0)
    counts[grid.widths[rows[first:stop]] > grid.usual_width(rows)] = 0
    return first + int(counts.argmax())


def _rows_of_names(sample: Sample) -> Mask:
    """Which rows have words, and no numbers, in the numeric columns."""
    numeric = sample.numeric_columns
    return np.asarray((sample.words & numeric).any(1) & ~(sample.numbers & numeric).any(1))


def _is_title(text: str) -> bool:
    return ":" in text or len(text.split()) > _MAX_NAME_WORDS


def _taken_back(
    grid: Grid, rows: Indices, sample: Sample, width: int, first_row: FirstRow
) -> tuple[int, FirstRow]:
    """Move the start back up over skipped rows that are sparse data or an unusual header.

    Called when no header was found. Returns the new start and the verdict on its row.
    """
    start = int(sample.rows[0])
    while start > rows[0] and grid.filled[start - 1]:
        above = sample_rows(grid, np.array([start - 1]))
        cells = above.texts[0]
        is_comment = cells[0].startswith("#")
        # A "#" in a cell of its own does not count towards the width.
        fits = grid.widths[start - 1] - (cells[0] == "#") == width
        if above.words.any() and not above.numbers.any():
            if (is_comment and not fits) or not _can_name_columns(grid.row(start - 1), width):
                break
            if is_comment:
                return start - 1, FirstRow.PROBABLY_NAMES
            with_above = judge_first_row(grid, sample_rows(grid, rows[rows >= start - 1]))
            return start - 1, with_above if with_above.doubtful else FirstRow.NAMES
        if not fits or (is_comment and sample.numeric_columns[0]):
            break
        start -= 1
        if is_pandas_header(cells, sample.texts[:, 0]):
            return start, FirstRow.NAMES
    return start, first_row


def _can_name_columns(cells: list[str], width: int) -> bool:
    # R writes one name above row names and one column, with or without an empty name before it.
    names_one_column = width == 2 and (len(cells) == 1 or not cells[0].strip())
    return names_one_column or sum(bool(cell.strip()) for cell in cells) > 1
