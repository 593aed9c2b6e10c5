"""A sheet's "marks", which python-calamine omits: errors, hidden rows and columns, and merges."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gmcm_core.reading.grid import Grid, Mask, Merge, has_content
from gmcm_core.reading.notes import Notes, listed
from gmcm_core.wording import counted


@dataclass
class SheetMarks:
    """Counts of error cells and uncalculated formulas, and hidden or merged ranges (A1 is 0, 0)."""

    errors: int = 0
    uncalculated: int = 0
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def report(self, grid: Grid, first_column: int, notes: Notes) -> None:
        if self.errors:
            notes.warn(
                f"Read {counted(self.errors, 'cell')} with an error such as #DIV/0! as missing."
            )
        if self.uncalculated:
            notes.warn(
                f"Read {counted(self.uncalculated, 'formula')} without a stored result as missing. "
                "To calculate them, open the workbook in a spreadsheet and save it again."
            )
        if not (self.hidden_rows or self.hidden_columns):
            return
        filled: Any = has_content(grid.texts).reshape(len(grid.lines), -1)
        rows = _among(self.hidden_rows, int(grid.lines[0]) - 1, filled.any(axis=1))
        columns = _among(self.hidden_columns, first_column, filled.any(axis=0))
        for noun, names in ("row", rows + 1), ("column", list(map(_letters, columns))):
            if len(names):
                notes.warn(
                    f"The sheet hides {counted(len(names), noun)} ({listed(names, len(names))}). "
                    "Hidden cells were read like any others; to leave them out, delete them."
                )


def _among(hidden: list[range], first: int, filled: Mask) -> np.ndarray:
    """The sheet indices of hidden rows or columns with content. `filled[0]` is at index `first`."""
    is_hidden = np.zeros(len(filled), bool)
    for span in hidden:
        is_hidden[max(span.start - first, 0) : max(span.stop - first, 0)] = True
    return first + np.flatnonzero(is_hidden & filled)


def _letters(column: int) -> str:
    """A column's spreadsheet letters: 0 is A, and 26 is AA."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
