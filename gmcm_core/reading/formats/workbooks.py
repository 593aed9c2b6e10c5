"""Read one sheet of an Excel or ODS workbook into a grid."""

import datetime
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from gmcm_core.measurement.durations import as_duration
from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.sheet_marks import SheetMarks
from gmcm_core.reading.formats.sheet_xls import inspect_xls_sheet, workbook_stream
from gmcm_core.reading.formats.sheet_xml import check_sheet_shape, inspect_ods, inspect_xlsx_sheet
from gmcm_core.reading.grid import Grid, Merge, Stored, as_text
from gmcm_core.reading.names import check_sheet
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import TableError

_BATCH_CELLS = 100_000
_MAX_COVER_ROWS = 50
_STORED = {
    int: Stored.NUMBER,
    float: Stored.NUMBER,
    datetime.date: Stored.DATE,
    datetime.datetime: Stored.DATE,
    datetime.timedelta: Stored.DURATION,
}


def read_sheet(
    content: bytes, archive: zipfile.ZipFile | None, wanted: str | None, notes: Notes
) -> tuple[Grid, str, tuple[str, ...]]:
    """The grid, the name of its sheet and the names of all. An .xls file has no archive."""
    try:
        return _read_sheet(content, archive, wanted, notes)
    except (TableError, progress.Interruption, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError as error:
        raise TableError("The workbook has a password. Save a copy without one.") from error
    except BaseException as error:  # a panic in the library's Rust code is not an Exception
        raise TableError(
            "The workbook is damaged or cut short. Save it again as .xlsx or CSV."
        ) from error


def _read_sheet(
    content: bytes, archive: zipfile.ZipFile | None, wanted: str | None, notes: Notes
) -> tuple[Grid, str, tuple[str, ...]]:
    inspect = _inspector(content, archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    entries = [entry for entry in workbook.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    sheets = tuple(entry.name for entry in entries)
    if wanted is not None:
        check_sheet(wanted, sheets, "sheet")
    entries.sort(key=lambda entry: entry.visible != SheetVisibleEnum.Visible)

    filled = []
    for name in [entry.name for entry in entries] if wanted is None else [wanted]:
        marks = inspect(name, workbook.sheet_names.index(name))
        sheet = workbook.get_sheet_by_name(name)
        if sheet.height and sheet.width:
            filled.append((sheet, marks))
            if not _is_cover(sheet):
                break
    if not filled and wanted is None:
        raise TableError("The workbook is empty. Choose a file that holds a table.")
    if not filled:
        raise TableError(
            f"The sheet {in_quotes(name)} is empty. Choose from {list_in_quotes(sheets)}."
        )

    sheet, marks = filled[0] if _is_cover(filled[-1][0]) else filled[-1]
    if wanted is None and len(sheets) > 1:
        others = list_in_quotes(other for other in sheets if other != sheet.name)
        notes.add(
            f"Read the sheet {in_quotes(sheet.name)}. The workbook also has {others}.",
            doubtful=len(filled) > 1,
        )
    grid = _to_grid(sheet)
    corner = int(grid.lines[0]) - 1, (sheet.end or (0, 0))[1] + 1 - int(grid.widths[0])
    marks.report(grid, corner[1], notes)
    merges = marks.merges + [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
    return replace(grid, merges=_within(grid, corner, merges)), sheet.name, sheets


def _inspector(content: bytes, archive: zipfile.ZipFile | None) -> Callable[[str, int], SheetMarks]:
    """A function from a sheet's name and position to its marks. Oversized sheets raise an error."""
    if archive is None:
        stream = workbook_stream(content)
        return lambda _, position: inspect_xls_sheet(stream, position)
    if "xl/workbook.xml" in archive.namelist():
        return lambda name, _: inspect_xlsx_sheet(archive, name)
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise PasswordError
    if not (sheets := inspect_ods(archive)):
        raise TableError("The file is a document, but not a workbook. Save the table as CSV.")
    return lambda name, _: sheets[name]


def _within(grid: Grid, corner: tuple[int, int], merges: list[Merge]) -> list[Merge]:
    """A sheet's merged ranges, counted from the grid's corner and cut to its size."""
    last = np.array([len(grid.lines), grid.widths[0]] * 2) - 1
    moved = np.array(merges, dtype=np.int64).reshape(-1, 4) - corner * 2
    inside = ((moved >= 0) & (moved <= last))[:, :2].all(axis=1)
    return list(map(tuple, np.minimum(moved[inside], last).tolist()))


def _cell_text(cell: object) -> str:
    if type(cell) is datetime.timedelta:
        return as_duration(cell.total_seconds())
    return as_text(cell)


def _is_cover(sheet: CalamineSheet) -> bool:
    """Whether a sheet looks like a page of remarks: one row, or a short single column."""
    return sheet.height == 1 or (sheet.width == 1 and sheet.height <= _MAX_COVER_ROWS)


def _to_grid(sheet: CalamineSheet) -> Grid:
    check_sheet_shape(sheet.height, sheet.width)
    rows, texts, stored, size = sheet.iter_rows(), [], [], 0
    widths: list[int] = []
    while batch := list(islice(rows, _BATCH_CELLS // sheet.width + 1)):
        cells = [cell for row in batch for cell in row]
        texts.append(pa.array(map(_cell_text, cells), pa.large_string()))
        stored.append(np.array([_STORED.get(type(cell), Stored.TEXT) for cell in cells], np.uint8))
        widths += map(len, batch)
        size += texts[-1].nbytes
        limits.check_unpacked_size(size)
        progress.splitting(len(widths) / sheet.height)
    last_line = (sheet.end or (0, 0))[0] + 1
    lines = np.arange(last_line - len(widths), last_line) + 1
    return Grid(pa.concat_arrays(texts), np.cumsum([0, *widths]), lines, np.concatenate(stored))
