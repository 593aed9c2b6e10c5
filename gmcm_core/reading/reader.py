"""Recognise a file's format from its content, and hand it to the reader for that format."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace

from gmcm_core.reading.columns import ColumnReader
from gmcm_core.reading.decimals import find_decimal_mark
from gmcm_core.reading.decoding import to_utf8
from gmcm_core.reading.delimiters import read_grid
from gmcm_core.reading.grid import Grid
from gmcm_core.reading.layout import find_layout
from gmcm_core.reading.names import check_text_columns
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.parquet import read_parquet
from gmcm_core.reading.sources import Source, load_source, unpack
from gmcm_core.reading.splitting import WHITESPACE
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.typed import typed_table

_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARQUET = re.compile(rb"PAR[1E][\x00-\x08\x15-\x19]")
_R = re.compile(rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]")
_R_OTHER = re.compile(
    rb"RD[AB][23]\r?\n[AB]\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n|B\n[\x02\x03]\0"
)
_DECIMAL_SAMPLE_ROWS = 2_000


def read_table(
    source: Source,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    missing: Sequence[str] = (),
    text_columns: Sequence[str] = (),
) -> Table:
    """Read delimited text, a workbook, Parquet or R data from a path, bytes or an open file.

    Whatever is not given is detected, and `notes` on the result says what was assumed.

    Args:
        source: A path, the bytes of a file, or a file opened in binary or text mode.
        name: What to call the table; by default, the name of the file.
        sheet: The sheet of a workbook, or the object in an R file.
        encoding: The encoding of a text file, such as "cp1252".
        delimiter: One character, or "whitespace" for runs of spaces and tabs.
        decimal: "." or ",".
        header: Whether the first row holds the column names.
        skip_rows: The number of lines above the table, blank ones included.
        missing: Cell values that mean "missing", besides the usual ones.
        text_columns: Columns to keep as typed.

    Raises:
        TableError: The table cannot be read, or exceeds a limit.
    """
    options = ReadOptions(
        sheet,
        encoding,
        delimiter,
        decimal,
        header,
        skip_rows,
        _tuple(missing),
        _tuple(text_columns),
    )
    _check_options(options)
    content, file_name, is_text = load_source(source)
    notes = Notes()
    if is_text:
        table = _read_text(content, replace(options, encoding="utf-8"), notes)
    else:
        table = _read_content(content, options, notes)
    return replace(
        table, name=name or file_name, notes=tuple(notes.sentences), warnings=tuple(notes.warnings)
    )


def _tuple(values: Sequence[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _check_options(options: ReadOptions) -> None:
    delimiter, skip_rows = options.delimiter, options.skip_rows
    if delimiter not in (None, WHITESPACE) and (
        len(delimiter or "") != 1 or delimiter in set('"\r\n')
    ):
        raise TableError(
            f"{in_quotes(str(delimiter))} cannot be the delimiter. "
            f'Give one character other than a quotation mark or line end, or "{WHITESPACE}".'
        )
    if options.decimal not in (None, ".", ","):
        raise TableError(
            f"{in_quotes(str(options.decimal))} cannot be the decimal mark. "
            "Give a point or a comma."
        )
    if options.header is not None and not isinstance(options.header, bool):
        raise TableError("The header setting is not a row number. Give True, False or None.")
    if skip_rows is not None and not (hasattr(skip_rows, "__index__") and skip_rows >= 0):
        raise TableError("The rows to skip cannot be counted. Give a whole number, 0 or more.")


def _read_content(content: bytes, options: ReadOptions, notes: Notes) -> Table:
    content, archive = unpack(content, notes)
    if archive is not None or content.startswith(_XLS):
        return _read_workbook(content, archive, options, notes)
    stored_options = ReadOptions(
        decimal=options.decimal, missing=options.missing, text_columns=options.text_columns
    )
    if _PARQUET.match(content):
        return typed_table(read_parquet(content), stored_options, notes)
    if _R.match(content):
        from gmcm_core.reading.r_files import read_r

        return read_r(content, replace(stored_options, sheet=options.sheet), notes)
    if _R_OTHER.match(content):
        raise TableError("The R file is not in R's default format. Save it without ascii = TRUE.")
    return _read_text(content, options, notes)


def _read_workbook(
    content: bytes, archive: zipfile.ZipFile | None, options: ReadOptions, notes: Notes
) -> Table:
    from gmcm_core.reading.workbooks import read_sheet

    grid, sheet, sheets = read_sheet(content, archive, options.sheet, notes)
    options = replace(options, sheet=sheet, encoding=None, delimiter=None)
    return replace(_interpret(grid, options, notes), sheets=sheets)


def _read_text(content: bytes, options: ReadOptions, notes: Notes) -> Table:
    text, encoding = to_utf8(content, options.encoding, notes)
    grid, delimiter = read_grid(text, options, notes)
    options = replace(options, sheet=None, encoding=encoding, delimiter=delimiter)
    return _interpret(grid, options, notes)


def _interpret(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    """Find the table in a grid and give its columns their types."""
    layout = find_layout(grid, options, notes)
    check_text_columns(options.text_columns, list(layout.positions))
    sample = layout.rows[:: len(layout.rows) // _DECIMAL_SAMPLE_ROWS + 1]
    voters = (i for name, i in layout.positions.items() if name not in options.text_columns)
    decimal = find_decimal_mark((grid.column(sample, i) for i in voters), options, notes)
    reader = ColumnReader(options, decimal, notes)
    columns = {
        name: reader.read(name, grid.column(layout.rows, position))
        for name, position in layout.positions.items()
    }
    used = replace(options, decimal=decimal.mark, header=layout.header, skip_rows=layout.skip_rows)
    return replace(reader.finish(columns), options=used)
