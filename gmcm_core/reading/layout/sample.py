"""A first look at some rows: which cells are numbers, which are words, and which are neither."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmcm_core.reading.grid import Grid, Indices, Mask, as_mask, matches
from gmcm_core.reading.notes import in_quotes, listed
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.durations import HOURS_MINUTES_SECONDS
from gmcm_core.reading.values.flags import split_flags
from gmcm_core.reading.values.numbers import MISSING_IN_NUMBERS, is_among, is_number, tidy

_MIN_ROWS, _MAX_ROWS = 20, 500
_MAX_CELLS = 200_000


@dataclass(frozen=True)
class Sample:
    """Rows of a grid, padded to one width. Each other field has the shape (rows, width)."""

    rows: Indices
    texts: np.ndarray
    numbers: Mask
    words: Mask

    @cached_property
    def numeric_columns(self) -> Mask:
        """The columns that hold mostly numbers, judged by the lower half, far from any title."""
        half = len(self.rows) // 2
        return np.asarray(self.numbers[half:].sum(axis=0) > self.words[half:].sum(axis=0))

    def since(self, position: int) -> "Sample":
        """The same sample without the rows before a position."""
        part = slice(position, None)
        return Sample(self.rows[part], self.texts[part], self.numbers[part], self.words[part])


def sample_rows(grid: Grid, rows: Indices, *, from_end: bool = False) -> Sample:
    """Look at as many of the first (or last) rows as is quick."""
    rows = rows[-_MAX_ROWS:] if from_end else rows[:_MAX_ROWS]
    width = int(grid.widths[rows].max())
    count = max(_MAX_CELLS // width, _MIN_ROWS)
    rows = rows[-count:] if from_end else rows[:count]
    texts = tidy(grid.block(rows, width))
    # An h:mm:ss cell counts as a number only in a column of times. Elsewhere it may be a name.
    times = matches(texts, HOURS_MINUTES_SECONDS).reshape(len(rows), width)
    times = times & (2 * times[len(rows) // 2 :].sum(axis=0) > len(rows) - len(rows) // 2)
    numbers = is_number(texts) | (times.ravel() if len(rows) > 1 else False)
    # Missing markers, bounds and flagged numbers count as neither words nor numbers: "<18" could be
    # a value or a column name.
    words = ~numbers & ~is_among(texts, ("", *MISSING_IN_NUMBERS)) & ~find_censoring(texts).cells
    words &= as_mask(split_flags(texts)[1].is_null())
    cells = texts.to_numpy(zero_copy_only=False)
    return Sample(rows, *(part.reshape(len(rows), width) for part in (cells, numbers, words)))


def cite_rows(grid: Grid, rows: Indices) -> str:
    """Where some rows are and what they say, as in: line 1 ("Results") and 7 more."""
    unit = "line" if grid.stored is None else "sheet row"
    citations = (
        f"{unit} {grid.lines[row]:,} ({in_quotes(' '.join(filter(None, grid.row(row))))})"
        for row in rows
    )
    return listed(citations, len(rows))
