"""Find the error cells and the hidden rows and columns of an .xls sheet.

An .xls file is a small file system ([MS-CFB]), in which the stream "Workbook" is a run of records
([MS-XLS]). The workbook library reads their values, and makes an empty cell of an error.
"""

import struct
from collections.abc import Iterator

import numpy as np

from gmcm_core.reading.formats.sheet_marks import SheetMarks
from gmcm_core.reading.table import TableError

# Sector numbers from here up are markers, such as end of chain or free.
_END_OF_SECTORS = 0xFFFFFFFA
_ENTRY_BYTES, _MINI_SECTOR_BYTES, _MINI_STREAM_BYTES = 128, 64, 4096
_FORMULA, _EOF, _COLUMNS, _SHEET, _BOOL_OR_ERROR, _ROW = 0x06, 0x0A, 0x7D, 0x85, 0x205, 0x208


def workbook_stream(content: bytes) -> bytes:
    """The records of the workbook. Another kind of Office document is refused."""
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    directory_start, _, _, mini_table_start, _, more, _ = struct.unpack_from("<7I", content, 48)
    sectors = memoryview(content)[size:]

    # The header lists the first sectors of the allocation table, and a chain lists the others.
    listed = list(struct.unpack_from("<109I", content, 76))
    while more < _END_OF_SECTORS and len(listed) * size < len(content):
        *numbers, more = struct.unpack_from(f"<{size // 4}I", sectors, more * size)
        listed += numbers
    table = b"".join(sectors[n * size : (n + 1) * size] for n in listed if n < _END_OF_SECTORS)

    directory = _chain(sectors, size, table, directory_start)
    entries = {
        directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): (
            struct.unpack_from("<II", directory, at + 116)
        )
        for at in range(0, len(directory), _ENTRY_BYTES)
    }
    if "encryptedpackage" in entries:
        raise TableError("The workbook has a password. Save a copy without one.")
    if not (found := entries.get("workbook") or entries.get("book")):
        raise TableError(
            "The file is an Office document, but not a workbook. Save the table as .xlsx or CSV."
        )
    start, length = found
    if length >= _MINI_STREAM_BYTES:
        return _chain(sectors, size, table, start)[:length]
    small = _chain(sectors, size, table, struct.unpack_from("<I", directory, 116)[0])
    mini_table = _chain(sectors, size, table, mini_table_start)
    return _chain(memoryview(small), _MINI_SECTOR_BYTES, mini_table, start)[:length]


def _chain(sectors: memoryview, size: int, table: bytes, number: int) -> bytes:
    """Read the stream that starts at sector `number`, following the allocation `table`."""
    following = np.frombuffer(table, "<u4")
    parts: list[memoryview] = []
    while number < _END_OF_SECTORS:
        if len(parts) * size >= len(sectors):
            raise EOFError("the chain is longer than the file")
        parts.append(sectors[number * size : (number + 1) * size])
        number = int(following[number])
    return b"".join(parts)


def inspect_xls_sheet(stream: bytes, position: int) -> SheetMarks:
    """The marks of the sheet at a position among all the workbook's sheets."""
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    marks = SheetMarks()
    for kind, body in _records(stream, int.from_bytes(starts[position], "little")):
        if kind == _BOOL_OR_ERROR:
            marks.errors += body[7] == 1
        # A non-numeric result ends in FF FF, and its first byte is its type (2: error).
        elif kind == _FORMULA:
            marks.errors += body[12:14] == b"\xff\xff" and body[6] == 2
        elif kind == _ROW and body[12] & 0x20:
            row = int.from_bytes(body[:2], "little")
            marks.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS and body[8] & 0x01:
            first, last = struct.unpack_from("<HH", body)
            marks.hidden_columns.append(range(first, last + 1))
    return marks


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _EOF:
            return
        yield kind, stream[at + 4 : (at := at + 4 + length)]
