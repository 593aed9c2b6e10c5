"""Rows of cells as they stand in a text file or a sheet, before any is given a meaning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Merge = tuple[int, int, int, int]  # the top, left, bottom and right cell of a merged range

FIRST_LOOK = 64  # cells to test before a whole column, since most tests fail within them
_SAMPLED_CELLS = 2_000


class Stored(IntEnum):
    """How a workbook stores a cell. Every cell of a text file is text."""

    TEXT = 0
    NUMBER = 1
    DATE = 2
    DURATION = 3
    QUOTED = 4  # quoted text that is a value even if it looks like a missing marker


def as_mask(flags: pa.Array) -> Mask:
    """Arrow's booleans as NumPy's, with null as false."""
    flags = flags.fill_null(False) if flags.null_count else flags
    return np.asarray(flags.to_numpy(zero_copy_only=False))


def as_text(cell: object) -> str:
    """A stored value as text that loses nothing. Workbooks store whole numbers as floats."""
    if type(cell) is float:
        return repr(cell).removesuffix(".0")
    return str(cell).upper() if type(cell) is bool else str(cell)


def joined(texts: pa.ChunkedArray) -> pa.Array:
    """The chunks as one `large_string` array, the type that pandas uses for text."""
    return texts.combine_chunks().cast(pa.large_string())


def is_bare(texts: pa.Array) -> bool:
    """Whether all texts are printable ASCII without spaces: a fast check on Arrow's raw buffer."""
    _, offsets, content = texts.buffers()
    if not content:
        return False
    kind = np.int64 if texts.type == pa.large_string() else np.int32
    start, stop = np.frombuffer(offsets, kind)[[texts.offset, texts.offset + len(texts)]]
    # As signed bytes, those beyond ASCII are negative.
    return bool(np.frombuffer(content, np.int8)[start:stop].min(initial=127) > ord(" "))


def has_content(texts: pa.Array | pa.ChunkedArray) -> Mask:
    """Which texts hold more than white space."""
    if all(map(is_bare, getattr(texts, "chunks", [texts]))):
        return as_mask(pc.cast(pc.binary_length(texts), pa.bool_()))
    return as_mask(pc.invert(pc.or_(pc.equal(texts, ""), pc.utf8_is_space(texts))))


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

    def sample(self) -> "Cells":
        """An evenly spaced sample of the cells, or all of them if they are few."""
        step = len(self.stored) // _SAMPLED_CELLS + 1
        return self.take(np.arange(0, len(self.stored), step)) if step > 1 else self


@dataclass(frozen=True)
class Grid:
    """The cells of a file, in rows that may differ in length.

    Row i starts on line `lines[i]` of the file, and its cells are `texts[starts[i]:starts[i + 1]]`.
    If that slice is empty, the row is the next unused one in `columns` instead, which holds the
    regular rows of a large text file as Arrow parsed them. For a workbook, `stored` gives the
    `Stored` type of each cell in `texts`.
    """

    texts: pa.Array
    starts: Indices
    lines: Indices
    stored: NDArray[np.uint8] | None = None
    columns: tuple[pa.ChunkedArray, ...] = ()
    merges: Sequence[Merge] = ()

    @cached_property
    def _in_columns(self) -> Mask:
        return np.asarray(np.diff(self.starts) == 0)

    @cached_property
    def _places(self) -> Indices:
        """For each row, how many rows of `columns` come before it."""
        return self._in_columns.cumsum() - self._in_columns

    @cached_property
    def widths(self) -> Indices:
        """The number of cells in each row, which is at least one."""
        return np.where(self._in_columns, len(self.columns), np.diff(self.starts))

    @cached_property
    def filled(self) -> Indices:
        """The number of cells with content in each row."""
        before = np.append(0, has_content(self.texts).cumsum(dtype=np.int32))
        counts = np.diff(before[self.starts])
        counts[self._in_columns] = sum(map(has_content, self.columns), np.int16(0))
        return counts

    def row(self, row: int) -> list[str]:
        """The cells of one row."""
        if self._in_columns[row]:
            return [column[self._places[row]].as_py() for column in self.columns]
        return list(self.texts[self.starts[row] : self.starts[row + 1]].to_pylist())

    def column(self, rows: Indices, position: int) -> Cells:
        """The cells at one position in some rows, which are in rising order."""
        regular = (
            self._in_columns[rows] if position < len(self.columns) else np.zeros(len(rows), bool)
        )
        if len(rows) and regular.all():
            first, last = self._places[rows[[0, -1]]]
            texts = self.columns[position][first : last + 1]
            texts = joined(
                texts if len(texts) == len(rows) else texts.take(self._places[rows] - first)
            )
            return Cells(texts, np.zeros(len(rows), np.uint8))
        index = self.starts[rows] + position
        absent = index >= self.starts[rows + 1]
        texts = self.texts.take(pa.array(index := np.where(absent, 0, index), mask=absent))
        if regular.any():
            texts = pc.replace_with_mask(texts, regular, self.column(rows[regular], position).texts)
        return Cells(
            texts, np.zeros(len(rows), np.uint8) if self.stored is None else self.stored[index]
        )

    def block(self, rows: Indices, width: int) -> pa.Array:
        """The cells of some rows as one flat row-major array, each row padded to `width`."""
        index = self.starts[rows, None] + np.arange(width)
        absent = index >= self.starts[rows + 1, None]
        texts = self.texts.take(pa.array(index.ravel(), mask=absent.ravel()))
        if (regular := self._in_columns[rows]).any():
            places = self._places[rows[regular]]
            span, within = slice(places[0], places[-1] + 1), pa.array(places - places[0])
            parts = joined(
                pa.chunked_array(
                    [c for column in self.columns for c in column[span].take(within).chunks]
                )
            )
            by_row = np.arange(len(parts)).reshape(-1, len(places)).T.ravel()
            wanted = regular[:, None] & (np.arange(width) < len(self.columns))
            texts = pc.replace_with_mask(texts, wanted.ravel(), parts.take(by_row))
        return texts.fill_null("")

    def filled_at(self, rows: Indices, position: int) -> Mask:
        """Which of some rows have content at a position."""
        return has_content(self.column(rows, position).texts)

    def usual_width(self, rows: Indices) -> int:
        """The commonest number of cells in some rows; the larger, if two are equally common."""
        counts = np.bincount(self.widths[rows])
        return len(counts) - 1 - int(counts[::-1].argmax())


@dataclass(frozen=True, eq=False)
class GridColumns(Mapping[str, Cells]):
    """Some rows of a grid by column name. A column is cut out only when it is asked for."""

    grid: Grid
    rows: Indices
    positions: dict[str, int]

    def __getitem__(self, name: str) -> Cells:
        return self.grid.column(self.rows, self.positions[name])

    def sample(self) -> "GridColumns":
        """The same columns, restricted to an evenly spaced sample of the rows."""
        return replace(self, rows=self.rows[:: len(self.rows) // _SAMPLED_CELLS + 1])

    def __iter__(self) -> Iterator[str]:
        return iter(self.positions)

    def __len__(self) -> int:
        return len(self.positions)
