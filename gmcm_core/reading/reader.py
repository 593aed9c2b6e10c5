"""Recognise a file's format from its content, and hand it to the reader for that format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from gmcm_core.reading.first_rows import first_rows
from gmcm_core.reading.formats import arff, json_files
from gmcm_core.reading.formats.cytometry import FCS, read_fcs
from gmcm_core.reading.formats.parquet import read_parquet
from gmcm_core.reading.formats.statistical import package_of, read_package
from gmcm_core.reading.grid import Columns, Grid
from gmcm_core.reading.layout.cutting import find_layout
from gmcm_core.reading.layout.transposing import suggest_transposing
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.progress import Progress, reporting
from gmcm_core.reading.sources import Source, load_source, unpack
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.text.decoding import to_utf8
from gmcm_core.reading.text.delimiters import read_grid
from gmcm_core.reading.text.metadata import Section, find_section
from gmcm_core.reading.text.splitting import WHITESPACE
from gmcm_core.reading.typed import typed_table
from gmcm_core.reading.untyped import untyped_table

_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARQUET = re.compile(rb"PAR[1E][\x00-\x08\x15-\x19]")
_R = re.compile(rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]")
_R_OTHER = re.compile(
    rb"RD[AB][23]\r?\n[AB]\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n|B\n[\x02\x03]\0"
)

Conversion = Callable[[], Table]  # what is left to do once a file has been split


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
    keep_codes: Sequence[str] = (),
    transpose: bool = False,
    zero_missing: Sequence[str] = (),
    one_row_per: str | None = None,
    progress: Progress | None = None,
) -> Table:
    """Read text, a workbook or a statistics program's data from a path, bytes or an open file.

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
        keep_codes: Columns in which numbers such as -999 are measurements, or "*" for all.
        transpose: Whether the file has an observation in each column.
        zero_missing: Columns in which 0 means "missing".
        one_row_per: A column of IDs, of each of which only the first row is kept.
        progress: Called now and then with the share that is done. What it raises ends the reading.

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
        _tuple(keep_codes),
        bool(transpose),
        _tuple(zero_missing),
        one_row_per,
    )
    _check_options(options)
    content, file_name, is_text = load_source(source)
    notes = Notes()
    with reporting(progress):
        if is_text:
            convert = _split_text(content, replace(options, encoding="utf-8"), notes)
        else:
            convert = _split_content(content, options, notes)
        del content  # so that a large file and its numbers are not in memory together
        table = convert()
    if one_row_per is not None:
        table = first_rows(table, one_row_per, notes)
    if suggestion := suggest_transposing(table):
        notes.add(suggestion, doubtful=bool(table.strays))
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


def _split_content(content: bytes, options: ReadOptions, notes: Notes) -> Conversion:
    content, archive = unpack(content, notes)
    if archive is not None or content.startswith(_XLS):
        from gmcm_core.reading.formats.workbooks import read_sheet

        grid, sheet, sheets = read_sheet(content, archive, options.sheet, notes)
        options = replace(options, sheet=sheet, encoding=None, delimiter=None)
        return partial(_interpret, grid, options, notes, Section(None, names=sheets))
    stored_options = replace(_without_layout(options), encoding=None)
    if _R.match(content):
        from gmcm_core.reading.formats.r_files import read_r

        return partial(read_r, content, replace(stored_options, sheet=options.sheet), notes)
    if _R_OTHER.match(content):
        raise TableError("The R file is not in R's default format. Save it without ascii = TRUE.")
    if _PARQUET.match(content):
        columns = read_parquet(content)
    elif package := package_of(content):
        columns = read_package(package, content, notes)
    elif FCS.match(content):
        columns = read_fcs(content, notes)
    else:
        return _split_text(content, options, notes)
    return partial(typed_table, columns, stored_options, notes)


def _without_layout(options: ReadOptions) -> ReadOptions:
    """The options that apply to a format which says where its names and cells are."""
    return replace(options, sheet=None, delimiter=None, header=None, skip_rows=None)


def _split_text(content: bytes, options: ReadOptions, notes: Notes) -> Conversion:
    text, encoding = to_utf8(content, options.encoding, notes)
    options = replace(options, encoding=encoding)
    if arff.is_arff(text):
        return partial(arff.read_arff, text, _without_layout(options), notes)
    if json_files.is_json(text):
        return partial(
            untyped_table, json_files.read_json(text, notes), _without_layout(options), notes
        )
    section = find_section(text, options, notes)
    options = replace(options, sheet=section.name, skip_rows=section.skip_rows)
    grid, delimiter = read_grid(text[: section.end], options, notes)
    return partial(_interpret, grid, replace(options, delimiter=delimiter), notes, section)


def _interpret(grid: Grid, options: ReadOptions, notes: Notes, section: Section) -> Table:
    """Find the table in a grid and give its columns their types."""
    layout = find_layout(grid, options, notes)
    options = replace(options, header=layout.header, skip_rows=layout.skip_rows)
    columns = Columns(grid, layout.rows, layout.positions)
    table = untyped_table(columns, options, notes, section.annotations)
    described = section.descriptions | layout.descriptions | table.descriptions
    return replace(
        table,
        sheets=section.names,
        descriptions={name: described[name] for name in table.frame if name in described},
    )
