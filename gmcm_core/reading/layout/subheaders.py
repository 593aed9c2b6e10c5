"""Skip rows between the header and the data: units, lines of dashes, and survey questions."""

import re
from enum import StrEnum, auto

import numpy as np

from gmcm_core.reading.grid import Grid, Indices
from gmcm_core.reading.layout.sample import Sample, cite_rows, sample_rows
from gmcm_core.reading.notes import Notes

_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_DASHES = re.compile(r":?[-=]+:?")
_IMPORT_ID = re.compile(r"""\{["']ImportId["']""")  # the third row of a Qualtrics export
# The thresholds are rules of thumb.
_RULE_LENGTH = 3  # dashes in a separator; one or two mark a missing value
_MAX_SUBHEADERS = 3
# With fewer columns, single words could be a data row's reasons for missing values.
_MIN_SINGLE_WORDS = 4


class _Kind(StrEnum):
    DASHES = auto()
    UNITS = auto()
    DESCRIPTIONS = auto()


def without_subheaders(grid: Grid, rows: Indices, notes: Notes) -> tuple[Indices, list[list[str]]]:
    """The rows of data, and the cells of the rows that describe the columns."""
    if len(rows) < 2:
        return rows, []
    head = sample_rows(grid, rows)
    if count := qualtrics_rows(head):
        cited = cite_rows(grid, rows[:count])
        notes.add(f"Skipped as the question texts and IDs of a survey: {cited}.")
        return rows[count:], head.texts[: count - 1].tolist()
    described, count = [], 0
    while count < min(_MAX_SUBHEADERS, len(head.rows) - 2) and (kind := _kind(head.since(count))):
        notes.warn(f"Skipped as a row of {kind}: {cite_rows(grid, rows[count : count + 1])}.")
        if kind is not _Kind.DASHES:
            described.append(head.texts[count].tolist())
        count += 1
    return rows[count:], described


def qualtrics_rows(head: Sample) -> int:
    """How many of the rows below the names are a Qualtrics export's question texts and IDs."""
    for count, cells in enumerate(head.texts[:2], 1):
        if 2 * sum(bool(_IMPORT_ID.match(cell)) for cell in cells) > len(cells):
            return count
    return 0


def _kind(head: Sample) -> _Kind | None:
    """What the first row holds, or None if it may be data."""
    numeric, cells, words = head.numeric_columns, head.texts[0], head.words[0]
    # Either a separator line, or a row of units with "-" for none and the text columns empty.
    dashed = any(cells) and all(_DASHES.fullmatch(cell) for cell in cells if cell)
    if dashed and (min(map(len, cells)) >= _RULE_LENGTH or "" in cells[~numeric]):
        return _Kind.DASHES
    labels = cells[words & numeric]
    if head.numbers[0].any() or len(labels) == 0 or not set(labels).isdisjoint(head.texts[1:].flat):
        return None
    bracketed = all(_BRACKETED.fullmatch(cell) for cell in cells[words])
    unlabelled = not (words & ~numeric).any()
    phrases = np.mean([" " in label for label in labels]) > 0.5
    if bracketed or (unlabelled and (len(set(labels)) > 1 or not numeric.all())):
        return _Kind.DESCRIPTIONS if phrases else _Kind.UNITS
    each_its_own = len(set(labels)) == numeric.sum() > 1
    recurs = ((head.texts[1:] == cells) & words).any()
    telling = phrases or len(labels) >= _MIN_SINGLE_WORDS
    return _Kind.DESCRIPTIONS if each_its_own and telling and not recurs else None
