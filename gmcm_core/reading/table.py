"""What the reader takes and what it returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs

_EXACT_INTEGERS = 2**53  # beyond this, every float is whole


class TableError(ValueError):
    """A table cannot be read. The message is one line that names the cause and the remedy."""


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

    def as_typed(self, n_rows: int | None = None, *, strays: bool = True) -> pd.DataFrame:
        """The frame or its first rows, with bounds and stray words back in their cells."""
        frame = without_attrs(self.frame).iloc[:n_rows]
        for name, rows_by_text in self.censored.items():
            frame[name] = _with_bounds(frame[name].to_numpy(), rows_by_text)
        if strays:
            for name, cells in self.strays.items():
                column = frame[name].to_numpy(dtype=object, copy=True)
                rows = [row for row in cells if row < len(column)]
                column[rows] = [cells[row] for row in rows]
                frame[name] = column
        return frame


def _with_bounds(values: np.ndarray, rows_by_text: dict[str, list[int]]) -> np.ndarray:
    column, measured = values.astype(object), np.isfinite(values)
    for text, all_rows in rows_by_text.items():
        rows = [row for row in all_rows if row < len(column)]
        column[rows], measured[rows] = text, False
    # Only its bounds made floats of a column of whole numbers.
    numbers = values[measured]
    if ((numbers % 1 == 0) & (np.abs(numbers) < _EXACT_INTEGERS)).all():
        column[measured] = numbers.astype(np.int64).astype(object)
    return column
