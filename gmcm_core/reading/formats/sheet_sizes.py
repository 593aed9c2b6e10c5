"""Measure sheets from their XML, before the workbook library builds them.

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
from gmcm_core.reading.sources import CHUNK_BYTES
from gmcm_core.wording import counted

_CELL_BYTES = 32
_MAX_LETTERS = 8  # of a column's name; that many are already far beyond the limit on columns
_CELL = rb"<(?:\w+:)?c\s"
_FILLED_CELL = re.compile(_CELL + rb"(?:[^>]*?\s)??r\s*=\s*[\"']([A-Za-z]+)(\d+)[^>]*(?<!/)>")
_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*(?<!/)>")
_ERROR = re.compile(rb' t="e"')
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_EMPTY_TEXT_RESULT = re.compile(rb't="str"[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def check_sheet_shape(rows: int, columns: int) -> None:
    """Refuse a rectangle of cells that is too large to load."""
    limits.check_shape(rows, columns, spare_rows=limits.SPARE_ROWS, cell_bytes=_CELL_BYTES)


def inspect_xlsx_sheet(archive: zipfile.ZipFile, sheet: str) -> list[str]:
    """Refuse a sheet that is too large. Returns warnings on cells that will be read as empty."""
    last_row = width = rows = errors = uncalculated = 0
    for chunk in _chunks(archive, _sheet_path(archive, sheet)):
        if cells := _FILLED_CELL.findall(chunk):
            last_row = max(last_row, *map(int, {row for _, row in cells}))
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
        rows += len(_ROW.findall(chunk))
        errors += len(_ERROR.findall(chunk))
        uncalculated += len(_UNCALCULATED.findall(chunk)) - len(_EMPTY_TEXT_RESULT.findall(chunk))
        check_sheet_shape(last_row or rows, width)
    losses = []
    if errors:
        losses.append(f"Read {counted(errors, 'cell')} with an error such as #DIV/0! as missing.")
    if uncalculated:
        losses.append(
            f"Read {counted(uncalculated, 'formula')} without a stored result as missing. "
            "To calculate them, open the workbook in a spreadsheet and save it again."
        )
    return losses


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
    """A member in pieces that never cut a tag in two."""
    with archive.open(path) as stream:
        rest = b""
        while chunk := stream.read(CHUNK_BYTES):
            whole, end, rest = (rest + chunk).rpartition(b">")
            yield whole + end


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters.upper()[-_MAX_LETTERS:]:
        number = 26 * number + letter - ord("A") + 1
    return number


class _OdsExtent:
    """Follows the rows and cells of an ODS file, where one element can repeat any number."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.earlier_cells = 0

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row += max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            has_value = any(key.startswith("office:") or "formula" in key for key in attributes)
            if has_value and (self.row > self.height or self.column > self.width):
                self.height, self.width = self.row, max(self.width, self.column)
                check_sheet_shape(self.height, self.width)
                cells = self.earlier_cells + self.height * self.width
                limits.check_unpacked_size(_CELL_BYTES * cells)


def inspect_ods(archive: zipfile.ZipFile) -> None:
    """Refuse an ODS file that is too large. All its sheets count, as all are loaded at once."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = _OdsExtent().visit
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
