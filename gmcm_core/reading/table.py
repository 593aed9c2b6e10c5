"""What the reader takes and what it returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance

EXACT_INTEGERS = 2**53  # beyond this, every float is whole
EVERY_COLUMN = "*"


class TableError(ValueError):
    """A table cannot be read. The message is one line that names the cause and the remedy."""


class Taken(StrEnum):
    """What some columns were taken for, where they could be something else."""

    RATING = "rating"
    CATEGORY = "category"
    DURATION = "duration"
    TIME_OF_DAY = "time of day"
    COMPENSATED = "compensated"
    UNCOMPENSATED = "uncompensated"


class Guess(NamedTuple):
    """A decision of the reader's that one setting reverses."""

    kind: Taken
    finding: str
    columns: tuple[str, ...]
    note: str  # the one among the table's notes that tells of it, with the remedy


@dataclass(frozen=True)
class ReadOptions:
    """How to read a table. `None` or an empty tuple means "detect"."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    missing: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()
    keep_codes: tuple[str, ...] = ()
    transpose: bool = False
    zero_missing: tuple[str, ...] = ()
    one_row_per: str | None = None
    ordered_columns: tuple[str, ...] = ()
    compensate: bool | None = None

    def keeps_codes(self, name: str) -> bool:
        return name in self.keep_codes or EVERY_COLUMN in self.keep_codes


@dataclass(frozen=True)
class Table:
    """A table, with everything that was assumed in reading it."""

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = "table"
    sheets: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    strays: dict[str, dict[int, str]] = field(default_factory=dict)
    # For each column with bounds, the rows that hold each of them, as it was typed.
    censored: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    # For each column, the numbers such as -999 that were found to mean "missing".
    codes: dict[str, list[float]] = field(default_factory=dict)
    # By row, the other cells that say more than their value: "NA", "-999", "28.6 p", "5%".
    originals: dict[str, pd.Series] = field(default_factory=dict)
    guesses: tuple[Guess, ...] = ()
    recodings: tuple[str, ...] = ()  # the notes that a `ReadWarning` repeats

    @property
    def provenance(self) -> Provenance:
        """What a model must know to read new rows as these were read."""
        return Provenance.of(self.frame)

    def as_typed(self, n_rows: int | None = None, *, strays: bool = True) -> pd.DataFrame:
        """The frame or its first rows, with every cell as it was in the file.

        Without `strays`, only bounds and durations are put back, and the rest is as it was read.
        """
        frame = without_attrs(self.frame).iloc[:n_rows]
        for name, rows_by_text in self.censored.items():
            frame[name] = _with_bounds(frame[name].to_numpy(), rows_by_text)
        if not strays:
            for name in self.provenance.durations:
                frame[name] = frame[name].map(as_duration, na_action="ignore").astype("str")
            return frame
        for name, cells in self.strays.items():
            frame[name] = _with_cells(frame[name], pd.Series(cells, dtype=object))
        for name, texts in self.originals.items():
            is_text = isinstance(self.frame[name].dtype, pd.StringDtype)
            frame[name] = _with_cells(frame[name], texts if is_text else _codes_as_numbers(texts))
        return frame


def _with_cells(values: pd.Series, cells: pd.Series) -> pd.Series:
    column, cells = values.to_numpy(dtype=object, copy=True), cells[cells.index < len(values)]
    column[cells.index] = cells.to_numpy(dtype=object)
    return pd.Series(column, dtype="str" if isinstance(values.dtype, pd.StringDtype) else object)


def _codes_as_numbers(texts: pd.Series) -> pd.Series:
    """A code such as -999 goes back as a number, so that it is one in a spreadsheet too."""
    cells = texts.to_numpy(dtype=object, copy=True)
    for pattern, convert in (r"-?\d+", int), (r"-?\d+\.\d+", float):
        chosen = texts.str.fullmatch(pattern).to_numpy()
        cells[chosen] = [convert(text) for text in cells[chosen]]
    return pd.Series(cells, texts.index, dtype=object)


def _with_bounds(values: np.ndarray, rows_by_text: dict[str, list[int]]) -> np.ndarray:
    column, measured = values.astype(object), np.isfinite(values)
    for text, all_rows in rows_by_text.items():
        rows = [row for row in all_rows if row < len(column)]
        column[rows], measured[rows] = text, False
    # Only its bounds made floats of a column of whole numbers.
    numbers = values[measured]
    if ((numbers % 1 == 0) & (np.abs(numbers) < EXACT_INTEGERS)).all():
        column[measured] = numbers.astype(np.int64).astype(object)
    return column
