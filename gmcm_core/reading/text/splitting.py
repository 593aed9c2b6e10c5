"""Split UTF-8 text into a grid of cells.

Arrow's CSV reader splits the rows that have the usual width. It would pad, drop or reject titles,
footers and ragged rows, and misread unusual quoting, so those are split here.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gmcm_core.reading import limits, progress
from gmcm_core.reading.grid import Grid, matches
from gmcm_core.reading.notes import Notes

WHITESPACE = "whitespace"
LINE_END = re.compile(rb"\r\n?|\n")

BLOCK_BYTES = 2**20  # shorter texts are split in Python, without Arrow
_BLANKS = re.compile(rb"[ \t]*")
_WIDTH_SAMPLE_LINES = 20
_COLUMNS_PER_BLOCK = 250  # wider tables get larger blocks, or each would hold only a few rows
_BATCH_CELLS = 100_000

Row = tuple[int, list[bytes]]  # the offset at which the row ends in the text, and its cells


def split_text(text: bytes, delimiter: str, notes: Notes, first_line: int = 1) -> Grid:
    """Every row of the text, blank ones included, with quoting undone."""
    if not text.endswith((b"\n", b"\r")):
        text += b"\n"
    is_regular = _has_regular_quotes(text, delimiter)
    if is_regular and len(text) > BLOCK_BYTES and len(delimiter.encode()) == 1:
        with suppress(pa.ArrowInvalid):  # as when a row is longer than a block
            return _split_in_bulk(text, delimiter, first_line)
    return _split_carefully(text, delimiter, None if is_regular else notes, first_line)


def split_sample(text: bytes, delimiter: str) -> Grid:
    """A few lines, with all of their cells in the grid's `texts`."""
    text = text.removesuffix(b"\n") + b"\n"
    return _split_carefully(
        text, delimiter, None if _has_regular_quotes(text, delimiter) else Notes(), 1
    )


def _split_carefully(text: bytes, delimiter: str, notes: Notes | None, first_line: int) -> Grid:
    texts, widths, lines = [], [], []
    cells: list[bytes] = []
    start = blank = 0
    for end, row in _rows(text, delimiter, notes, first_line):
        lines.append(first_line)
        widths.append(len(row))
        cells += row
        blank += row == [b""]
        first_line += count_lines(text[start:end])
        start = end
        if len(cells) >= _BATCH_CELLS or end == len(text):
            texts.append(pa.array(cells, pa.large_binary()).view(pa.large_string()))
            cells = []
            _check_size(len(lines), blank, sum(map(len, texts)))
            if end < len(text):
                progress.splitting(end / len(text))
    limits.check_shape(0, max(widths))
    return Grid(pa.concat_arrays(texts), np.cumsum([0, *widths]), np.array(lines))


def count_lines(text: bytes) -> int:
    """The number of line ends."""
    feeds = text.count(b"\n")
    return feeds + text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else feeds


def _check_size(rows: int, blank: int, cells: int) -> None:
    """Apply the size limits. Up to half the rows may be blank, as with doubled line ends."""
    limits.check_shape(max(rows - blank, rows // 2), 1, spare_rows=limits.SPARE_ROWS)
    limits.check_unpacked_size(8 * cells)


def _has_regular_quotes(text: bytes, delimiter: str) -> bool:
    """Whether all quotation marks open and close cells as RFC 4180 asks."""
    if b'"' not in text:
        return True
    marks = b"\r\n" + (b" \t" if delimiter == WHITESPACE else delimiter.encode())
    ends = "".join(f"\\x{byte:02x}" for byte in marks)
    offsets = pa.py_buffer(np.array([0, len(text)]))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(text)])
    return bool(matches(whole, f'^(?:(?:(?:"[^"]*")+|[^"{ends}]*)[{ends}])*$')[0])


def _split_in_bulk(text: bytes, delimiter: str, first_line: int) -> Grid:
    middle = len(text) // 2
    sample = _rows(text[middle : middle + BLOCK_BYTES] + b"\n", delimiter, None)
    widths = [len(row) for _, row in islice(sample, _WIDTH_SAMPLE_LINES) if row != [b""]]
    width = max(widths[1:] or [1], key=widths.count)  # the first sampled row is incomplete
    limits.check_shape(0, width)
    others: dict[int, bytes] = {}

    def set_aside(row: csv.InvalidRow) -> str:
        others[row.number - 1] = row.text.encode() + b"\n"
        return "skip"

    block_bytes = BLOCK_BYTES * (1 + width // _COLUMNS_PER_BLOCK)
    names = list(map(str, range(width)))
    reader = csv.open_csv(
        pa.BufferReader(text),
        csv.ReadOptions(use_threads=False, block_size=block_bytes, column_names=names),
        csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    batches = []
    rows = blank = 0
    for block, batch in enumerate(reader, 1):
        rows, blank = rows + len(batch), blank + (pc.sum(pc.equal(batch[0], "")).as_py() or 0)
        _check_size(rows + len(others), blank, rows * width)
        progress.splitting(min(block * block_bytes / len(text), 1))
        batches.append(batch)
    columns = tuple(pa.Table.from_batches(batches, reader.schema).columns)

    listed = _split_carefully(b"".join(others.values()) or b"\n", delimiter, None, 1)
    starts = np.zeros(rows + len(others) + 1, np.int64)
    starts[1:][list(others)] = listed.widths[: len(others)]
    lines = np.arange(first_line, first_line + len(starts) - 1)
    if b'"' in text and count_lines(text) > len(lines):
        if b"\r\n" in text and any(matches(column, r"\r(?:[^\n]|$)").any() for column in columns):
            raise pa.ArrowInvalid(
                "Arrow drops the \\n of a quoted \\r\\n that straddles two blocks"
            )
        breaks = np.zeros_like(lines)
        breaks[starts[1:] == 0] = sum(
            pc.count_substring_regex(c, r"\r\n?|\n").to_numpy() for c in columns
        )
        breaks[list(others)] = [count_lines(row) - 1 for row in others.values()]
        lines += breaks.cumsum() - breaks
    return Grid(listed.texts, starts.cumsum(out=starts), lines, columns=columns)


def _rows(text: bytes, delimiter: str, notes: Notes | None, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows of a text that ends in a line end.

    With `notes`, irregular quoting is expected: backslash-escaped quotes are accepted too, and an
    unclosed quote gets a warning.
    """
    mark = None if delimiter == WHITESPACE else delimiter.encode()
    boundary = rb"[ \t\r\n]" if mark is None else rb"\r|\n|" + re.escape(mark)
    padding = rb"()" if mark is None else rb"( *)"
    doubled, escaped = (
        re.compile(padding + b'"(' + content + b')"' + padding + b"(?=" + boundary + b")")
        for content in (rb'(?:[^"]++|"")*+', rb'(?:[^"\\\r\n]++|\\.)*+')
    )
    bare = re.compile(b".*?(?=" + boundary + b")")
    position, unclosed = 0, None
    for line_end in LINE_END.finditer(text):
        if line_end.start() < position:  # inside a quoted cell
            continue
        stop, row, is_open = line_end.start(), [], True
        while is_open and text.find(b'"', position, stop) >= 0:
            if mark is None:
                position = _end_of(_BLANKS.match(text, position))
            cell = doubled.match(text, position)
            if notes and (cell is None or cell[2].endswith(b"\\")):
                cell = escaped.match(text, position) or cell
            if cell is None:
                row.append(text[position : (end := _end_of(bare.match(text, position)))])
                if unclosed is None and row[-1].lstrip(b" ").startswith(b'"'):
                    unclosed = position
            else:
                quote, end = b'""' if cell.re is doubled else b'\\"', cell.end()
                row.append(cell[1] + cell[2].replace(quote, b'"') + cell[3])
            if end > stop and (later := LINE_END.search(text, end)):
                stop, line_end = later.start(), later
            is_open, position = end < stop, end + len(mark or b" ")
        row += text[position:stop].split(mark) if is_open else []
        position = line_end.end()
        yield position, row or [b""]
    if notes and unclosed is not None:
        notes.warn(
            f"A cell on line {first_line + count_lines(text[:unclosed]):,} opens with a quotation "
            "mark but does not close with one, so the mark was kept as part of its text."
        )


def _end_of(match: re.Match[bytes] | None) -> int:
    assert match is not None, "the pattern matches anywhere before the last line end"
    return match.end()
