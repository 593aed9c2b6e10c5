"""Scan a sheet's XML for its size and its `SheetMarks`, before python-calamine loads it.

The library allocates the whole rectangle around a sheet's cells, so a small file with one cell
in a far corner would otherwise exhaust the memory.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat

from gmcm_core.reading import limits
from gmcm_core.reading.formats.sheet_marks import SheetMarks
from gmcm_core.reading.sources import CHUNK_BYTES

_CELL_BYTES = 32
_MAX_LETTERS = 8  # of a column's name; that many are already far beyond the limit on columns
_CELL = rb"<(?:\w+:)?c\s"
_FILLED_CELL = re.compile(_CELL + rb"(?:[^>]*?\s)??r\s*=\s*[\"']([A-Za-z]+)(\d+)[^>]*(?<!/)>")
_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*(?<!/)>")
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)(\s[^>]*?\bhidden=[\"'](?:1|true)[^>]*)>")
_NUMBERED = re.compile(rb"\s(r|min|max)=[\"'](\d+)")
_ERROR = re.compile(rb' t="e"')
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_EMPTY_TEXT_RESULT = re.compile(rb't="str"[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def check_sheet_shape(rows: int, columns: int) -> None:
    """Refuse a rectangle of cells that is too large to load."""
    limits.check_shape(rows, columns, spare_rows=limits.SPARE_ROWS, cell_bytes=_CELL_BYTES)


def inspect_xlsx_sheet(archive: zipfile.ZipFile, sheet: str) -> SheetMarks:
    """The marks of a sheet, which is refused if it is too large."""
    last_row = width = rows = 0
    marks = SheetMarks()
    for chunk in _chunks(archive, _sheet_path(archive, sheet)):
        if cells := _FILLED_CELL.findall(chunk):
            last_row = max(last_row, *map(int, {row for _, row in cells}))
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
        rows += len(_ROW.findall(chunk))
        check_sheet_shape(last_row or rows, width)
        marks.errors += len(_ERROR.findall(chunk))
        marks.uncalculated += len(_UNCALCULATED.findall(chunk))
        marks.uncalculated -= len(_EMPTY_TEXT_RESULT.findall(chunk))
        for tag, attributes in _HIDDEN.findall(chunk) if b"hidden=" in chunk else ():
            if places := [int(number) for _, number in _NUMBERED.findall(attributes)]:
                hidden = marks.hidden_rows if tag == b"row" else marks.hidden_columns
                hidden.append(range(min(places) - 1, max(places)))
    return marks


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    link_of = {
        entry.get("name"): value
        for entry in workbook.iterfind(".//{*}sheet")
        for key, value in entry.items()
        if key.endswith("}id")
    }
    return posixpath.normpath(posixpath.join("/xl", targets[link_of[sheet]])).lstrip("/")


def _chunks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """Yield an archive member in chunks that end at a ">", so that no tag is split."""
    with archive.open(path) as stream:
        rest = b""
        while chunk := stream.read(CHUNK_BYTES):
            whole, end, rest = (rest + chunk).rpartition(b">")
            yield whole + end


def _column_number(letters: bytes) -> int:
    """A column's number from its letters: A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters.upper()[-_MAX_LETTERS:]:
        number = 26 * number + letter - ord("A") + 1
    return number


class _OdsWalk:
    """An expat handler that tracks the size and marks of each ODS sheet.

    One row or cell element can stand for any number of repeats, so positions must be added up.
    """

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.earlier_cells = 0
        self.sheets: dict[str, SheetMarks] = {}
        self.marks = SheetMarks()

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return max(int(attributes.get(f"table:number-{name}", 1)), 1)

        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.row = self.column = self.height = self.width = 0
            self.marks = self.sheets[attributes.get("table:name", "")] = SheetMarks()
        elif tag == "table:table-column":
            columns = range(self.column, self.column + count("columns-repeated"))
            self.marks.hidden_columns += [columns] if is_hidden else []
            self.column = columns.stop
        elif tag == "table:table-row":
            rows = range(self.row, self.row + count("rows-repeated"))
            self.marks.hidden_rows += [rows] if is_hidden else []
            self.row, self.column = rows.stop, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            top, left = self.row - 1, self.column
            self.column += count("columns-repeated")
            if any(key.startswith("office:") or "formula" in key for key in attributes):
                self._grow()
                self.marks.errors += attributes.get("calcext:value-type") == "error"
                down, across = count("rows-spanned") - 1, count("columns-spanned") - 1
                self.marks.merges += [(top, left, top + down, left + across)] * bool(down or across)

    def _grow(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = self.row, max(self.width, self.column)
            check_sheet_shape(self.height, self.width)
            cells = self.earlier_cells + self.height * self.width
            limits.check_unpacked_size(_CELL_BYTES * cells)


def inspect_ods(archive: zipfile.ZipFile) -> dict[str, SheetMarks]:
    """The marks of each sheet. All count towards the limits, as all are loaded at once."""
    parser, walk = expat.ParserCreate(), _OdsWalk()
    parser.StartElementHandler = walk.visit
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walk.sheets
