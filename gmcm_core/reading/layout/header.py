"""Decide whether the first row of a table holds names or data.

`judge_first_row` is a list of rules, of which the first that applies decides. Each has an example
here, with "/" between rows, and tests/reading/test_header.py checks these very examples.

    Rule                                         Example                      First row
    1  The only row: names unless it has numbers a,b                          PROBABLY_NAMES
    2  Numbered columns beside numbered rows     ,0,1 / 0,5,6 / 1,7,8         NAMES
    3  Words, and no number, above numbers       a,b / 1,2 / 3,4              NAMES
    4  No number, and a word that recurs below   x,y / x,z / w,y              PROBABLY_DATA
    5  No number, and only new words             a,b / x,y / x,z              PROBABLY_NAMES
    6  Numbers that label, as years do           2019,2020 / .5,.7 / .6,.8    PROBABLY_NAMES
    7  At least as many words as numbers         a,7 / 1,2 / 3,4              PROBABLY_NAMES
    8  Fewer words, or a new one among text      a,7,5 / 1,2,8 / 3,4,6        PROBABLY_DATA
    9  Anything else                             1,2 / 3,4 / 5,6              DATA

The thresholds are rules of thumb. A probable answer gets a warning, and `header=` overrides any.
"""

from enum import Enum, auto

import numpy as np
import pyarrow as pa

from gmcm_core.reading.grid import Grid
from gmcm_core.reading.layout.sample import Sample
from gmcm_core.reading.values.numbers import to_floats_or_nan

UNLIKELY = 0.001  # a probability at or below this is treated as ruling out chance

_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_CHANCE_COUNT = 3  # up to this many consecutive integers in a row may be data by chance
_FAR_SHARE = 0.7  # numbers are names if over this share lie far from the values below them


class FirstRow(Enum):
    """Whether a table begins with its column names or with data."""

    NAMES = auto()
    PROBABLY_NAMES = auto()
    PROBABLY_DATA = auto()
    DATA = auto()

    @property
    def is_header(self) -> bool:
        return self in (FirstRow.NAMES, FirstRow.PROBABLY_NAMES)

    @property
    def doubtful(self) -> bool:
        return self in (FirstRow.PROBABLY_NAMES, FirstRow.PROBABLY_DATA)


def judge_first_row(grid: Grid, sample: Sample) -> FirstRow:
    """Compare the first row of a sample with the rows below it, by the rules above."""
    first, has_word = sample.texts[0], sample.words[0].any()
    if len(sample.rows) == 1:  # 1
        if sample.numbers.any():
            return FirstRow.PROBABLY_DATA if has_word else FirstRow.DATA
        return FirstRow.PROBABLY_NAMES if has_word else FirstRow.NAMES

    body = sample.since(1)
    numeric = body.numbers.sum(axis=0) > body.words.sum(axis=0)
    # The first row's words and numbers above numeric columns, and whether any of its other words
    # recurs in its own column.
    words, numbers = sample.words[0] & numeric, sample.numbers[0] & numeric
    recurs = (sample.words[0] & ~numeric & (body.texts == first).any(axis=0)).any()
    # R omits the name above its row names.
    is_short = grid.widths[sample.rows[0]] < grid.usual_width(body.rows)

    if is_pandas_header(first, body.texts[:, 0]):  # 2
        return FirstRow.NAMES
    if not numbers.any():
        if words.any() or (is_short and numeric.any()):  # 3
            return FirstRow.NAMES
        if recurs or not has_word:  # 4
            return FirstRow.PROBABLY_DATA
        is_sure = chance_of_a_new_row(body.texts) <= UNLIKELY  # 5
        return FirstRow.NAMES if is_sure else FirstRow.PROBABLY_NAMES
    if _counts_beside_corner(first, body.texts[:, 0]) or (
        not recurs and _are_labels(first[numbers], body.texts[:, numbers])
    ):  # 6
        return FirstRow.PROBABLY_NAMES
    if words.sum() >= numbers.sum() and not recurs:  # 7
        return FirstRow.PROBABLY_NAMES
    if words.any() or (has_word and not recurs) or (len(first) > 2 and _counts_up(first)):  # 8
        return FirstRow.PROBABLY_DATA
    return FirstRow.DATA  # 9


def chance_of_a_new_row(texts: np.ndarray) -> float:
    """The Good-Turing estimate of the chance that one more row is new in every column."""
    once = [(np.unique(column, return_counts=True)[1] == 1).sum() for column in texts.T]
    return float(np.prod((np.array(once) + 1) / (len(texts) + 1)))


def is_pandas_header(first_row: np.ndarray, first_column: np.ndarray) -> bool:
    """Whether numbered columns stand beside numbered rows, as when an array is saved by pandas."""
    return first_row[0] == "" and _counts_up(first_row[1:]) and _counts_up(first_column)


def _counts_beside_corner(first_row: np.ndarray, first_column: np.ndarray) -> bool:
    """Whether the row is an empty cell and then 0, 1, ... or 1, 2, ..., above row labels."""
    has_corner = first_row[0] == "" and (first_column != "").all()
    return bool(has_corner and len(first_row) > 2 and _counts_up(first_row[1:]))


def _counts_up(texts: np.ndarray) -> bool:
    return any(list(texts) == [str(start + i) for i in range(len(texts))] for start in (0, 1))


def _are_labels(first: np.ndarray, below: np.ndarray) -> bool:
    """Whether numbers name their columns, as years, positions and wavelengths do."""
    labels, values = _values(first), _values(below)
    if not np.isfinite(labels).all():
        return False
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    with np.errstate(invalid="ignore", over="ignore"):
        margin = highest - lowest
        far = (labels < lowest - margin) | (labels > highest + margin)
        fractional = (values % 1 > 0).any(axis=0)
    steps, whole = np.diff(labels), all(text.isdigit() for text in first)
    ordered = (steps > 0).all() or (steps < 0).all()

    are_years = whole and ordered and ((labels >= _FIRST_YEAR) & (labels <= _LAST_YEAR)).all()
    if are_years:  # one or two may be data, unless they are neighbours or unlike their columns
        return bool(len(labels) > 2 or (far | fractional).all() or 1 in np.abs(steps))
    are_positions = whole and len(labels) > 1 and (steps == 1).all() and labels[0] in (0, 1)
    if are_positions:
        return bool(fractional.all() or (len(labels) > _CHANCE_COUNT and len(values) > 1))
    # Wavelengths, doses and the like: in order, and unlike the values below them.
    return bool(len(labels) > 2 and len(values) > 2 and ordered and far.mean() > _FAR_SHARE)


def _values(texts: np.ndarray) -> np.ndarray:
    cells = pa.array(texts.ravel(), pa.large_string())
    with_point, with_comma = to_floats_or_nan(cells, "."), to_floats_or_nan(cells, ",")
    return np.where(np.isnan(with_point), with_comma, with_point).reshape(texts.shape)
