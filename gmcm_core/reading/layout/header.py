"""Find where a table starts, and whether its first row holds names."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from gmcm_core.reading.grid import Grid, Indices, matches
from gmcm_core.reading.layout.sample import Sample, cite_rows, sample_rows
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import ReadOptions
from gmcm_core.reading.values.numbers import rough_values

# Rules of thumb. Where one decides the header, a note says so and a setting overrides it.
_MAX_TITLE_ROWS = 50
_MAX_COMMENT_ROWS = 20_000
_MAX_NAME_WORDS = 3  # more make a title
_FULL_ROW_QUANTILE = 0.75  # above the median, since titles and sparse rows may be half the sample
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_CHANCE_COUNT = 3  # a row of small whole numbers may well read 1, 2, 3, but seldom goes on
_FAR_SHARE = 0.7  # of numbers that name columns, those that lie far from the values below them
_UNLIKELY = 0.001


@dataclass(frozen=True)
class _Verdict:
    """Whether a row is the header, and whether the evidence leaves room for doubt."""

    is_header: bool
    doubtful: bool


def find_start(grid: Grid, rows: Indices, options: ReadOptions, notes: Notes) -> tuple[int, bool]:
    """The first row of the table among `rows`, which are not blank, and whether it is a header."""
    if options.skip_rows is None:
        start, verdict = _below_titles(grid, rows)
        if len(skipped := rows[rows < start]):
            notes.add(
                f"Skipped above the table: {cite_rows(grid, skipped)}. "
                "To start elsewhere, set the number of rows to skip.",
                doubtful=_may_be_data(grid, int(skipped[-1]), start, verdict),
            )
    else:
        start, verdict = int(rows[0]), _judge(grid, sample_rows(grid, rows))
    if options.header is not None:
        return start, options.header
    meaning = (
        "was taken as the column names"
        if verdict.is_header
        else "was taken as data, so the columns are called column_1, column_2 and so on"
    )
    if verdict.doubtful:
        notes.warn(
            f"It is unclear whether the table has a header: {cite_rows(grid, np.array([start]))} "
            f"{meaning}. If that is wrong, change the header setting."
        )
    else:
        notes.add(f"The first row {meaning}.")
    return start, verdict.is_header


def _may_be_data(grid: Grid, skipped: int, start: int, verdict: _Verdict) -> bool:
    """Whether the last skipped row could have belonged to the table."""
    if grid.row(skipped)[0].lstrip().startswith("#"):
        return False
    adjacent = skipped == start - 1
    return bool(
        grid.filled[skipped] >= grid.filled[start]
        or (adjacent and (grid.filled[skipped] > 1 or verdict.doubtful or not verdict.is_header))
    )


def _below_titles(grid: Grid, rows: Indices) -> tuple[int, _Verdict]:
    first_cells = grid.column(rows[:_MAX_COMMENT_ROWS], 0).texts
    hashed = matches(first_cells, r"^\s*#")
    rows, all_rows = rows[: len(hashed)], rows
    width = grid.usual_width(rows[~hashed] if (~hashed).sum() > 1 else rows)
    # "#1", "#ff0000" and "#N/A" begin rows of data; "# text" and rows of another width do not.
    comment = matches(first_cells, r"^\s*(#\s|##)") | (hashed & (grid.widths[rows] != width))
    comment &= ~np.logical_or.accumulate(~comment & (grid.filled[rows] > 1))
    sample = sample_rows(grid, rows if comment.all() else rows[~comment])
    sample = sample.since(_first_full_row(grid, sample))
    start, verdict = int(sample.rows[0]), _judge(grid, sample)

    # Without a header so far, the rows just above may be sparse data or an unusual header.
    while not verdict.is_header and start > all_rows[0] and grid.filled[start - 1]:
        above = sample_rows(grid, np.array([start - 1]))
        is_comment = above.texts[0, 0].startswith("#")
        extra = int(grid.widths[start - 1]) - width
        if above.texts[0, 0] == "#":  # a comment mark in a cell of its own
            extra -= 1
        if above.numbers.any() or not above.words.any():
            if extra or (is_comment and sample.numeric_columns[0]):
                break
            start -= 1
            if _is_pandas_header(above.texts[0].tolist(), sample.texts[:, 0].tolist()):
                return start, _Verdict(True, doubtful=False)
        elif _can_name_columns(grid, start - 1, width, is_comment and extra != 0):
            with_above = _judge(grid, sample_rows(grid, all_rows[all_rows >= start - 1]))
            if is_comment or not with_above.doubtful:
                return start - 1, _Verdict(True, doubtful=is_comment)
            return start - 1, with_above
        else:
            break
    return start, verdict


def _can_name_columns(grid: Grid, row: int, width: int, is_odd_comment: bool) -> bool:
    """Whether a row of words that was too sparse or commented out can still be the header."""
    cells = grid.row(row)
    if is_odd_comment:
        return False
    # R writes one name above row names and one column, with or without an empty name before it.
    names_one_column = width == 2 and (len(cells) == 1 or not cells[0].strip())
    return bool(grid.filled[row] > 1 or names_one_column)


def _first_full_row(grid: Grid, sample: Sample) -> int:
    """The position of the row that ends the titles, metadata and group names."""
    rows, numeric = sample.rows, sample.numeric_columns
    filled = grid.filled[rows]
    usual = np.quantile(filled, _FULL_ROW_QUANTILE, method="higher")
    first = int(np.argmax(filled > usual / 2))
    after_gap = np.diff(rows, prepend=rows[0]) > 1
    has_words = np.any(sample.words & numeric, axis=1)
    has_numbers = np.any(sample.numbers & numeric, axis=1)
    names = np.asarray(has_words & ~has_numbers)

    # Titles or "key, value" lines, a blank line, and then a row that is fuller or holds names.
    for position in np.flatnonzero(after_gap[: min(_MAX_TITLE_ROWS, len(rows) - 1)]):
        above = filled[:position].max()
        named = names[position] and not names[position + 1 :].any() and filled[position] >= above
        keyed = not sample.numbers[1:position, 0].any()
        if above <= 2 and keyed and (named or filled[position] > above + 1):
            first = max(first, int(position))

    # Of several rows of words above the numbers, the first of the fullest holds the names.
    stop = first
    while stop < min(len(rows) - 1, _MAX_TITLE_ROWS) and not sample.numbers[stop].any():
        stop += 1
    if stop - first < 2 or not numeric.any():
        return first
    counts = np.where(names[first:stop], (sample.texts[first:stop, 1:] != "").sum(axis=1), 0)
    counts[grid.widths[rows[first:stop]] > grid.usual_width(rows)] = 0
    if numeric.size == 1 and names[first:stop].all():
        return next((i for i in range(first, stop) if not _is_title(sample.texts[i, 0])), first)
    return first + int(counts.argmax())


def _is_title(text: str) -> bool:
    return ":" in text or len(text.split()) > _MAX_NAME_WORDS


def _judge(grid: Grid, sample: Sample) -> _Verdict:
    """Compare the first row of a sample with the rows below it."""
    if len(sample.rows) == 1:
        return _Verdict(not sample.numbers.any(), doubtful=bool(sample.words.any()))
    body = sample.since(1)
    numeric = body.numbers.sum(axis=0) > body.words.sum(axis=0)
    words, numbers = sample.words[0] & numeric, sample.numbers[0] & numeric
    recurs = (sample.words[0] & (body.texts == sample.texts[0]).any(axis=0))[~numeric].any()

    if _is_pandas_header(sample.texts[0].tolist(), body.texts[:, 0].tolist()):
        return _Verdict(True, doubtful=False)
    if not numbers.any():
        is_short = grid.widths[sample.rows[0]] < grid.usual_width(body.rows)
        if words.any() or (is_short and numeric.any()):
            return _Verdict(True, doubtful=False)
        is_header = not recurs and bool(sample.words[0].any())
        return _Verdict(is_header, doubtful=not is_header or _chance_of_a_new_row(body) > _UNLIKELY)
    # An empty corner above row labels makes 0, 1, 2 names, whatever the values below them.
    cornered = sample.texts[0, 0] == "" and (body.texts[:, 0] != "").all() and len(numbers) > 2
    if (cornered and _counts_up(sample.texts[0, 1:].tolist())) or (
        not recurs and _are_labels(sample.texts[0, numbers], body.texts[:, numbers])
    ):
        return _Verdict(True, doubtful=True)
    if words.any():
        return _Verdict(not recurs and bool(words.sum() >= numbers.sum()), doubtful=True)
    could_be_positions = len(numbers) > 2 and _counts_up(sample.texts[0].tolist())
    return _Verdict(False, could_be_positions or bool(sample.words[0].any() and not recurs))


def _chance_of_a_new_row(body: Sample) -> float:
    """That a row of data would have a new value in every column, by Good and Turing's estimate."""
    once = [(np.unique(column, return_counts=True)[1] == 1).sum() for column in body.texts.T]
    return float(np.prod((np.array(once) + 1) / (len(body.rows) + 1)))


def _counts_up(texts: list[str]) -> bool:
    return any(texts == [str(start + i) for i in range(len(texts))] for start in (0, 1))


def _is_pandas_header(first_row: list[str], first_column: list[str]) -> bool:
    """Whether numbered columns stand beside numbered rows, as when an array is saved by pandas."""
    return first_row[0] == "" and _counts_up(first_row[1:]) and _counts_up(first_column)


def _are_labels(first: np.ndarray, below: np.ndarray) -> bool:
    """Whether numbers name their columns, as years, positions and wavelengths do."""
    labels, values = _values(first), _values(below)
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    if not np.isfinite(labels).all():
        return False
    steps = np.diff(labels)
    whole = all(text.isdigit() for text in first)
    with np.errstate(invalid="ignore", over="ignore"):
        margin = highest - lowest
        far = (labels < lowest - margin) | (labels > highest + margin)
        fractional = (values % 1 > 0).any(axis=0)
    ordered = (steps > 0).all() or (steps < 0).all()
    if whole and ordered and ((labels >= _FIRST_YEAR) & (labels <= _LAST_YEAR)).all():
        return bool(len(labels) > 2 or (far | fractional).all() or 1 in np.abs(steps))
    if whole and len(labels) > 1 and (steps == 1).all() and labels[0] in (0, 1):
        return bool(fractional.all() or (len(labels) > _CHANCE_COUNT and len(values) > 1))
    return bool(len(labels) > 2 and len(values) > 2 and ordered and far.mean() > _FAR_SHARE)


def _values(texts: np.ndarray) -> np.ndarray:
    cells = pa.array(texts.ravel(), pa.large_string())
    with_point, with_comma = rough_values(cells, "."), rough_values(cells, ",")
    return np.where(np.isnan(with_point), with_comma, with_point).reshape(texts.shape)
