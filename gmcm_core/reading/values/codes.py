"""Find the numbers that stand for "missing", such as -999, by how far they lie from the rest."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from gmcm_core.reading.grid import Mask
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import EVERY_COLUMN
from gmcm_core.wording import counted

# Runs of nines, the refusals and "don't knows" of surveys, and the fill values of instruments.
_NINES = [10**digits - 1 for digits in range(2, 10)]
_UNSIGNED = [
    *_NINES,
    *(float(f"{nines}.{tail}") for nines in _NINES[:4] for tail in (9, 99, 999)),
    *(nines - less for nines in _NINES[:4] for less in (1, 2)),
    *(nines // 9 * digit for nines in _NINES[:4] for digit in (7, 8)),
]
_CODES = np.sort([*_UNSIGNED, *(-code for code in _UNSIGNED), 9, -9, -1, -9.99, -999.25, -32768])

# The thresholds are rules of thumb. _FAR and _APART are distances from the column's other values,
# in units of their range.
_LONG_CODE = 777  # a code of this size or more seldom occurs by chance
_SHORT_CODE = 77  # a positive code below this gets at most a warning
_FAR, _FAR_FOR_ONE_CELL, _APART = 1.0, 4.0, 0.25
_MIN_OTHERS = 5  # fewer values have no range to speak of
_MIN_REPEATS = 3
_SPIKE = 5  # a code is a spike if it is this many times as common as any other non-zero value
_FEW_VALUES = 10  # with so few distinct values, -1 is an ordinary level of a rating or category
_SAMPLED = 10_000


class Meaning(Enum):
    """What a number such as -999 stands for in one column."""

    MISSING = auto()
    DOUBTFUL = auto()
    MEASURED = auto()


def judge_codes(values: np.ndarray) -> dict[float, Meaning]:
    """Classify each common missing-value code that occurs among the values. NaN is ignored."""
    ends = [np.fmin.reduce(values), np.fmax.reduce(values)]
    glance = np.append(values[:: len(values) // _SAMPLED + 1], ends)
    if np.isfinite(ends).all() and not _are_codes(glance).any():
        return {}
    values = values[np.isfinite(values)]
    distinct, counts = np.unique(values, return_counts=True)
    is_code = _are_codes(distinct)
    others, other_counts = distinct[~is_code], counts[~is_code]
    return {
        code: _judge(code, count, others, other_counts)
        for code, count in zip(distinct[is_code].tolist(), counts[is_code], strict=True)
    }


def _are_codes(values: np.ndarray) -> Mask:
    return np.asarray(_CODES.take(_CODES.searchsorted(values), mode="clip") == values)


def _judge(code: float, count: int, others: np.ndarray, counts: np.ndarray) -> Meaning:
    size, repeated = abs(code), count >= _MIN_REPEATS
    if code <= -_LONG_CODE and (others >= 0).all():
        return Meaning.MISSING
    if counts.sum() < _MIN_OTHERS:
        outlying = size >= _LONG_CODE and (size > _FAR_FOR_ONE_CELL * np.abs(others)).all()
        return Meaning.DOUBTFUL if outlying else Meaning.MEASURED
    low, high = float(others[0]), float(others[-1])
    gap, spread, varied = max(low - code, code - high), high - low, len(others) > _FEW_VALUES
    if code == -1:
        return Meaning.DOUBTFUL if low > 0 and repeated and varied else Meaning.MEASURED
    if code < 0 <= low:
        clear = repeated or (size >= _SHORT_CODE and gap > _FAR * spread)
        return Meaning.MISSING if clear else Meaning.DOUBTFUL
    if code > 0 and all(f"{other:g}".endswith("9") for other in (low, high, *others[:_FEW_VALUES])):
        return Meaning.MEASURED  # prices, such as 19, 49 and 99
    far = gap > (_FAR if count > 1 else _FAR_FOR_ONE_CELL) * spread
    if far and size >= _SHORT_CODE and gap > max(abs(low), abs(high)):
        return Meaning.MISSING
    # Repeats alone prove nothing, since many rows may reach the top of a scale. A true top has
    # other values close to it, so a gap is required too.
    apart = gap > max(_APART * spread, 2) and (repeated or (size >= _LONG_CODE and gap > spread))
    spike = size >= _LONG_CODE and varied and count >= _SPIKE * counts[others != 0].max()
    return Meaning.DOUBTFUL if apart or spike else Meaning.MEASURED


@dataclass
class CodeFinder:
    """Looks at a table's numeric columns in turn, and then reports once on each code."""

    kept: tuple[str, ...]  # the columns in which the user takes every number for a measurement
    found: dict[str, list[float]] = field(default_factory=dict)
    _cells: dict[tuple[Meaning, float], dict[str, int]] = field(
        default_factory=lambda: defaultdict(dict)
    )

    def find(self, name: str, values: np.ndarray) -> Mask:
        """Which of a column's floats are codes for a missing value."""
        if name not in self.kept and EVERY_COLUMN not in self.kept:
            for code, meaning in judge_codes(values).items():
                self._cells[meaning, code][name] = int((values == code).sum())
                if meaning is Meaning.MISSING:
                    self.found.setdefault(name, []).append(code)
        return (
            np.isin(values, self.found[name]) if name in self.found else np.zeros(len(values), bool)
        )

    def declare(self, name: str, values: np.ndarray, code: float) -> Mask:
        """Which of a column's floats are a code that the user has named."""
        self.found.setdefault(name, []).append(code)
        return np.asarray(values == code)

    def report(self, notes: Notes) -> None:
        for code in sorted({code for _, code in self._cells}):
            missing, doubtful, measured = (self._cells[meaning, code] for meaning in Meaning)
            written = in_quotes(f"{code:.10g}")
            if missing:
                notes.add(
                    f"{written} stands far from the other values, and was read as missing in "
                    f"{counted(sum(missing.values()), 'cell')} of {list_in_quotes(missing)}. "
                    "If it is a measurement, keep the codes in those columns."
                )
                if abs(code) >= _LONG_CODE:
                    doubtful |= {name: n for name, n in measured.items() if n > 1}
            if doubtful:
                notes.warn(
                    f"{written} may be a code for a missing value, but was kept as a number in "
                    f"{counted(sum(doubtful.values()), 'cell')} of {list_in_quotes(doubtful)}. "
                    "If it is a code, add it to the missing values."
                )
