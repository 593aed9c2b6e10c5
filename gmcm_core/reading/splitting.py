"""Split UTF-8 text into a grid of cells, a block of bytes at a time.

CSV parsers want to be told the header and the width, and pad, drop or reject other rows. Finding
titles, footers and ragged rows needs every row as it stands, so the split is done here.
"""

import re
from array import array
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gmcm_core.reading import limits
from gmcm_core.reading.grid import Grid, Indices, Mask
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import TableError

WHITESPACE = "whitespace"
LINE_END = re.compile(rb"\r\n?|\n")

BLOCK_BYTES = 2**20
_MAX_ROW_BYTES = 2**26
_LF, _CR, _QUOTE, _SPACE, _TAB = b'\n\r" \t'

Bytes = NDArray[np.uint8]


def split_text(text: bytes, delimiter: str, notes: Notes, first_line: int = 1) -> Grid:
    """Every row of the text, blank ones included, with quoting undone."""
    if not text.endswith((b"\n", b"\r")):
        text += b"\n"
    limits.check_unpacked_size(4 * text.count(b'"'))
    quotes = _regular_quotes(text, delimiter)
    if quotes is None:
        quotes = _irregular_quotes(text, delimiter, notes, first_line)
    _check_row_count(text, quotes)

    texts, widths, lines, cell_count = [], [], [], 0
    for block, block_quotes in _blocks(text, quotes):
        breaks = _line_breaks(block)
        outside = _outside(len(block), block_quotes)
        row_ends = breaks & outside
        cell_ends, dropped = _delimiters(block, delimiter, outside)
        cell_ends |= row_ends
        dropped |= (block == _CR) & outside
        dropped[_syntax(block_quotes)] = True

        widths.append(np.diff(np.flatnonzero(row_ends[cell_ends]), prepend=-1))
        cell_count += int(widths[-1].sum())
        limits.check_shape(0, int(widths[-1].max()))
        limits.check_unpacked_size(8 * cell_count)
        texts.append(_cut(block, cell_ends, dropped))
        last_lines = np.flatnonzero(row_ends[breaks])
        lines.append(first_line + np.concatenate([[0], last_lines[:-1] + 1]))
        first_line += int(last_lines[-1]) + 1
    starts = np.concatenate([[0], *widths]).cumsum()
    return Grid(pa.concat_arrays(texts), starts, np.concatenate(lines))


def _boundaries(delimiter: str) -> bytes:
    """The bytes that may stand beside the quotation marks of a cell."""
    return b"\r\n" + (b" \t" if delimiter == WHITESPACE else delimiter.encode())


def _regular_quotes(text: bytes, delimiter: str) -> Indices | None:
    """The positions of all quotation marks, if they open and close cells as RFC 4180 asks."""
    data = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    allowed = np.zeros(256, bool)
    allowed[[_QUOTE, *_boundaries(delimiter)]] = True
    # A mark at position 0 looks back at the last byte, which is a line end.
    regular = allowed[data[quotes[0::2] - 1]].all() and allowed[data[quotes[1::2] + 1]].all()
    return quotes if regular and len(quotes) % 2 == 0 else None


def _irregular_quotes(text: bytes, delimiter: str, notes: Notes, first_line: int) -> Indices:
    """The positions that open and close quoting, in text with inch marks, padding or \\"."""
    boundaries = _boundaries(delimiter)
    cell_end = rb"(?= *[" + re.escape(boundaries) + rb"])"
    doubled = re.compile(rb'"(?:[^"]++|"")*+"' + cell_end)
    escaped = re.compile(rb'"(?:[^"\\\r\n]++|\\.)*+"' + cell_end)
    escape = re.compile(rb"\\.")
    quotes, position, unclosed = array("q"), 0, None
    while (start := text.find(b'"', position)) >= 0:
        position, before = start + 1, start - 1
        while text[before] == _SPACE and _SPACE not in boundaries:
            before -= 1
        if text[before] not in boundaries:
            continue
        cell = doubled.match(text, start)
        if cell is None or text[cell.end() - 2] == ord("\\"):
            cell = escaped.match(text, start) or cell
        if cell is None:
            unclosed = start if unclosed is None else unclosed
            continue
        position = cell.end()
        quotes.append(start)
        if cell.re is doubled:
            while (start := text.find(b'"', start + 1, position - 1)) >= 0:
                quotes.append(start)
        else:
            # Like a doubled mark, \" closes the quoting and opens it again.
            for pair in escape.finditer(text, start, position):
                quotes.extend(range(*pair.span()) if pair[0] == b'\\"' else ())
        quotes.append(position - 1)
    if unclosed is not None:
        line = first_line + max(text.count(b"\n", 0, unclosed), text.count(b"\r", 0, unclosed))
        notes.warn(
            f"A cell on line {line:,} opens with a quotation mark but does not close with one, "
            "so the mark was kept as part of its text."
        )
    return np.array(quotes, np.int64)


def _blocks(text: bytes, quotes: Indices) -> Iterator[tuple[Bytes, Indices]]:
    """Runs of whole rows, with the positions of their quotation marks."""
    data, start = np.frombuffer(text, np.uint8), 0
    while start < len(text):
        stop = min(start + BLOCK_BYTES, len(text) - 1)
        while found := LINE_END.search(text, stop, start + _MAX_ROW_BYTES):
            passed = int(np.searchsorted(quotes, found.end()))
            if passed % 2 == 0:
                break
            stop = int(quotes[passed])
        if found is None:
            raise TableError(
                f"One row is longer than {_MAX_ROW_BYTES // 2**20} MB. "
                "Check that the file is a table with one observation on each line."
            )
        yield data[start : found.end()], quotes[np.searchsorted(quotes, start) : passed] - start
        start = found.end()


def _check_row_count(text: bytes, quotes: Indices) -> None:
    """Count the rows of a text with very many lines before any cell is built."""
    if text.count(b"\n") + text.count(b"\r") <= limits.MAX_ROWS:
        return
    rows = rows_with_text = 0
    for block, block_quotes in _blocks(text, quotes):
        outside = _outside(len(block), block_quotes)
        ends = (block == _LF) | (block == _CR)
        rows += int(np.count_nonzero(_line_breaks(block) & outside))
        rows_with_text += int(np.count_nonzero(ends & outside & ~np.roll(ends, 1)))
        limits.check_shape(max(rows_with_text, rows // 2), 1, spare_rows=limits.SPARE_ROWS)


def _line_breaks(block: Bytes) -> Mask:
    """The last byte of each line."""
    feeds, returns = block == _LF, block == _CR
    returns[:-1] &= ~feeds[1:]
    return np.asarray(feeds | returns)


def _outside(size: int, quotes: Indices) -> Mask:
    """The bytes that are not between an opening and a closing mark."""
    lengths = np.diff(quotes, prepend=0, append=size)
    return np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)


def _syntax(quotes: Indices) -> Indices:
    """The marks that are not text: all but the second of each doubled pair."""
    is_text = np.zeros(len(quotes), bool)
    is_text[2::2] = quotes[2::2] == quotes[1:-1:2] + 1
    return quotes[~is_text]


def _delimiters(block: Bytes, delimiter: str, outside: Mask) -> tuple[Mask, Mask]:
    """One byte for each delimiter, and all the bytes of delimiters and padding."""
    if delimiter == WHITESPACE:
        blank = ((block == _SPACE) | (block == _TAB)) & outside
        firsts = np.flatnonzero(blank & ~np.roll(blank, 1))
        lasts = np.flatnonzero(blank & ~np.roll(blank, -1))
        line_end = (block == _LF) | (block == _CR)
        found = np.zeros(len(block), bool)
        found[firsts[~line_end[firsts - 1] & ~line_end[lasts + 1]]] = True
        return found, blank
    encoded = delimiter.encode()
    found = outside.copy()
    for offset, byte in enumerate(encoded):
        found &= np.roll(block, -offset) == byte
    return found, np.logical_or.reduce([np.roll(found, i) for i in range(len(encoded))])


def _cut(block: Bytes, cell_ends: Mask, dropped: Mask) -> pa.Array:
    """The bytes between cell ends, without the dropped ones, as Arrow strings."""
    ends = np.flatnonzero(cell_ends[cell_ends | ~dropped])
    offsets = np.concatenate([[0], ends - np.arange(len(ends))])
    content = block[~(cell_ends | dropped)]
    return pa.LargeStringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(content))


def count_lines(text: bytes) -> int:
    """The number of line ends."""
    feeds = text.count(b"\n")
    return feeds + text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else feeds
