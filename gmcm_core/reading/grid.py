"""Rows of cells as they stand in a text file or a sheet, before any is given a meaning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

FIRST_LOOK = 64  # cells that are tested before a whole column, since they usually settle it


class Stored(IntEnum):
    """How a workbook stores a cell. Every cell of a text file is text."""

    TEXT = 0
    NUMBER = 1
    DATE = 2


def as_mask(flags: pa.Array) -> Mask:
    """Arrow's booleans as NumPy's, with null as false."""
    flags = flags.fill_null(False) if flags.null_count else flags
    return np.asarray(flags.to_numpy(zero_copy_only=False))


def as_text(cell: object) -> str:
    """A stored value as text that loses nothing. Workbooks store whole numbers as floats."""
    if type(cell) is float:
        return repr(cell).removesuffix(".0")
    return str(cell).upper() if type(cell) is bool else str(cell)


def matches(texts: pa.Array, pattern: str) -> Mask:
    """Which texts hold a match for a regular expression."""
    return as_mask(pc.match_substring_regex(texts, pattern))


def all_match(texts: pa.Array, pattern: str) -> bool:
    """Whether every text holds a match."""
    return all(matches(part, pattern).all() for part in (texts[:FIRST_LOOK], texts))


@dataclass(frozen=True)
class Cells:
    """One column: its text, null where a row is too short, and how each cell is stored."""

    texts: pa.Array
    stored: NDArray[np.uint8]

    @classmethod
    def of(cls, texts: Sequence[str | None]) -> "Cells":
        """Cells of a text file."""
        return cls(pa.array(texts, pa.large_string()), np.zeros(len(texts), np.uint8))

    def take(self, rows: Indices) -> "Cells":
        return Cells(self.texts.take(rows), self.stored[rows])


@dataclass(frozen=True)
class Grid:
    """Rows of any length. Row i is `texts[starts[i]:starts[i + 1]]` and begins on `lines[i]`."""

    texts: pa.Array
    starts: Indices
    lines: Indices
    stored: NDArray[np.uint8] | None = None

    @cached_property
    def widths(self) -> Indices:
        """The number of cells in each row, which is at least one."""
        return np.diff(self.starts)

    @cached_property
    def has_content(self) -> Mask:
        """For each cell, whether it holds more than white space."""
        empty = pc.equal(self.texts, "")
        return ~as_mask(pc.or_(empty, pc.utf8_is_space(self.texts)))

    @cached_property
    def filled(self) -> Indices:
        """The number of cells with content in each row."""
        counts = np.add.reduceat(self.has_content, self.starts[:-1], dtype=np.int32)
        return counts.astype(np.int64)

    def row(self, row: int) -> list[str]:
        """The cells of one row."""
        return list(self.texts[self.starts[row] : self.starts[row + 1]].to_pylist())

    def column(self, rows: Indices, position: int) -> Cells:
        """The cells at one position in some rows."""
        absent = self.widths[rows] <= position
        index = np.where(absent, 0, self.starts[rows] + position)
        stored = np.zeros(len(rows), np.uint8) if self.stored is None else self.stored[index]
        return Cells(self.texts.take(pa.array(index, mask=absent)), stored)

    def filled_at(self, rows: Indices, position: int) -> Mask:
        """Which of some rows have content at a position."""
        present = self.widths[rows] > position
        return present & self.has_content[np.where(present, self.starts[rows] + position, 0)]

    def usual_width(self, rows: Indices) -> int:
        """The commonest number of cells in some rows; the larger, if two are equally common."""
        counts = np.bincount(self.widths[rows])
        return len(counts) - 1 - int(counts[::-1].argmax())


@dataclass(frozen=True, eq=False)
class Columns(Mapping[str, Cells]):
    """Some rows of a grid by column name. A column is cut out only when it is asked for."""

    grid: Grid
    rows: Indices
    positions: dict[str, int]

    def __getitem__(self, name: str) -> Cells:
        return self.grid.column(self.rows, self.positions[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.positions)

    def __len__(self) -> int:
        return len(self.positions)
