"""Tables as CSV and Excel files in which text stays text."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.storage import scratch

EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_CHARACTERS = 1_048_575, 16_384, 32_767
_EXCEL_DIGITS, _EXCEL_FIRST_YEAR = 15, 1900
# The most cells of a workbook that is built in memory. XlsxWriter then uses a few hundred MB.
_CELLS_IN_MEMORY = 1_000_000

_FORMULA = r"\s*[=+\-@]|[\t\r]"
# Text that may start like a formula but is harmless, and so is not escaped: a signed number,
# perhaps with a flag, percent or currency sign, or dashes for a missing value.
_NUMBER = (
    r"\s*[+-]?[$€£]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?: ?[%$€£]| [a-z]{1,3}|\*{1,3})?\s*|-{1,3}"
)


def csv_bytes(frame: pd.DataFrame, separator: str = ",") -> bytes:
    """UTF-8, with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = frame.copy(deep=False)
    for name, column in frame.items():
        if column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
            safe[name] = pd.Series([_defused(cell) for cell in column], frame.index, dtype=object)
        elif isinstance(column.dtype, pd.StringDtype):
            risky = column.str.match(f"(?:{_FORMULA})") & ~column.str.fullmatch(_NUMBER)
            safe[name] = column.mask(risky, "'" + column)
    header = [_defused(name) for name in frame.columns]
    text = safe.to_csv(index=False, header=header, sep=separator, lineterminator="\r\n")
    # Without a byte-order mark, Excel reads anything beyond ASCII in the wrong code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def excel_objection(frame: pd.DataFrame) -> str:
    """Why a sheet cannot hold the whole table, or an empty string if it can."""
    if len(frame) > EXCEL_ROWS or frame.shape[1] > EXCEL_COLUMNS:
        return f"Excel holds {EXCEL_ROWS:,} rows and {EXCEL_COLUMNS:,} columns at most. Use CSV."
    for name, column in without_attrs(frame).items():
        if isinstance(column.dtype, pd.StringDtype) and column.str.len().max() > EXCEL_CHARACTERS:
            return f"“{name}” has text too long for a cell in Excel. Use CSV."
    return ""


def excel_bytes(frame: pd.DataFrame) -> bytes:
    """An .xlsx file, built in the temporary folder to save memory, or in memory if that fails."""
    from xlsxwriter.exceptions import FileCreateError

    if objection := excel_objection(frame):
        raise ValueError(objection)
    try:
        with scratch(Path(tempfile.gettempdir())) as folder:
            folder.mkdir(0o700)
            return _workbook(frame, constant_memory=True, tmpdir=str(folder))
    except (OSError, FileCreateError) as error:
        if frame.size > _CELLS_IN_MEMORY:
            raise ValueError(
                f"An Excel file of this size needs room in the temporary folder ({error}). Make "
                "room, set TMPDIR to another folder, or use CSV."
            ) from None
    return _workbook(frame, in_memory=True)


def _workbook(frame: pd.DataFrame, **options: Any) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, options | {"default_date_format": "yyyy-mm-dd hh:mm:ss"})
    sheet = book.add_worksheet("results")
    sheet.add_write_handler(str, _write_text)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, frame.shape[1] - 1, 18)
    sheet.write_row(0, 0, list(frame.columns), book.add_format({"bold": True}))
    for row, cells in enumerate(frame.itertuples(index=False, name=None), start=1):
        sheet.write_row(row, 0, map(_excel_cell, cells))
    book.close()
    return buffer.getvalue()


def _defused(cell: Any) -> Any:
    risky = isinstance(cell, str) and re.match(_FORMULA, cell) and not re.fullmatch(_NUMBER, cell)
    return f"'{cell}" if risky else cell


def _write_text(sheet: Any, row: int, column: int, text: str, *cell_format: Any) -> int:
    """Write a string literally, where XlsxWriter's default would make a formula or a link of it."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        return sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    return sheet.write_string(row, column, text, *cell_format) if text else 0


def _excel_cell(cell: Any) -> Any:
    """Convert a cell for XlsxWriter. Values that Excel cannot hold exactly become text."""
    if pd.isna(cell):
        return None
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, pd.Timestamp):
        return (
            cell.isoformat() if cell.tz or cell.year < _EXCEL_FIRST_YEAR else cell.to_pydatetime()
        )
    infinite = isinstance(cell, float) and np.isinf(cell)
    too_long = isinstance(cell, int) and abs(cell) >= 10**_EXCEL_DIGITS
    return str(cell) if infinite or too_long else cell
