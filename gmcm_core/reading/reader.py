"""Recognise a file's format from its content, and hand it to the reader for that format."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gmcm_core.measurement.provenance import ReadWarning
from gmcm_core.reading.first_rows import first_rows
from gmcm_core.reading.formats import arff, json_files
from gmcm_core.reading.formats.cytometry import FCS, read_fcs
from gmcm_core.reading.formats.parquet import read_parquet
from gmcm_core.reading.formats.statistical import package_of, read_package
from gmcm_core.reading.formats.unread import refuse_unread
from gmcm_core.reading.grid import Grid, GridColumns
from gmcm_core.reading.layout.cutting import find_layout
from gmcm_core.reading.layout.merges import with_merges_filled
from gmcm_core.reading.layout.transposing import suggest_transposing
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.progress import Progress, reporting
from gmcm_core.reading.sources import Source, load_source, unpack
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.text.decoding import to_utf8
from gmcm_core.reading.text.delimiters import read_grid
from gmcm_core.reading.text.metadata import TableSection, find_section
from gmcm_core.reading.text.splitting import WHITESPACE
from gmcm_core.reading.typed import typed_table
from gmcm_core.reading.untyped import untyped_table

_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x15-\x19]")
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
    ordered_columns: Sequence[str] = (),
    compensate: bool | None = None,
    progress: Progress | None = None,
) -> Table:
    """Read text, a workbook or a statistics program's data from a path, bytes or an open file.

    Whatever is not given is detected, and `notes` on the result says what was assumed.

    Parameters
    ----------
    source : a path, the bytes of a file, or a file opened in binary or text mode
    name : what to call the table; by default, the name of the file
    sheet : the sheet of a workbook, the object in an R file, or the data set in an FCS file
    encoding : the encoding of the file's text, such as "cp1252"
    delimiter : one character, or "whitespace" for runs of spaces and tabs
    decimal : "." or ","
    header : whether the first row holds the column names
    skip_rows : the number of lines above the table, blank ones included
    missing : cell values that mean "missing", besides the usual ones
    text_columns : columns to keep as typed
    keep_codes : columns in which numbers such as -999 are measurements, or "*" for all
    transpose : whether the file has an observation in each column
    zero_missing : columns in which 0 means "missing"
    one_row_per : a column of IDs, of each of which only the first row is kept
    ordered_columns : columns whose labels are ratings in their stored order, or whose times are
        durations, where the file leaves that open
    compensate : whether to apply an FCS file's spillover matrix; by default it is, with a warning
    progress : called now and then with the share that is done; what it raises ends the reading

    Returns
    -------
    Table : the `frame`, with `notes` on all that was assumed

    Raises
    ------
    TableError : the table cannot be read, or exceeds a limit

    Warns
    -----
    ReadWarning : the frame differs from the one that version 1.0 gave, as after compensation
    """
    table = read_quietly(
        source,
        name=name,
        progress=progress,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        skip_rows=skip_rows,
        missing=missing,
        text_columns=text_columns,
        keep_codes=keep_codes,
        transpose=bool(transpose),
        zero_missing=zero_missing,
        one_row_per=one_row_per,
        ordered_columns=ordered_columns,
        compensate=compensate,
    )
    for note in table.recodings:  # a script prints no notes, and may be older than these rules
        warnings.warn(note, ReadWarning, stacklevel=2)
    return table


def read_quietly(
    source: Source, *, name: str | None = None, progress: Progress | None = None, **settings: Any
) -> Table:
    """`read_table` for callers that show the notes themselves."""
    for option in "missing", "text_columns", "keep_codes", "zero_missing", "ordered_columns":
        settings[option] = _tuple(settings.get(option, ()))
    options = ReadOptions(**settings)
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
    if options.one_row_per is not None:
        table = first_rows(table, options.one_row_per, notes)
    if suggestion := suggest_transposing(table):
        notes.add(suggestion, doubtful=bool(table.strays))
    return replace(
        table,
        name=name or file_name,
        notes=tuple(notes.sentences),
        warnings=tuple(notes.warnings),
        guesses=tuple(notes.guesses),
        recodings=tuple(notes.recodings),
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
    if options.compensate is not None and not isinstance(options.compensate, bool):
        raise TableError("The compensation is the file's own. Give True, False or None.")
    if skip_rows is not None and not (hasattr(skip_rows, "__index__") and skip_rows >= 0):
        raise TableError("The rows to skip cannot be counted. Give a whole number, 0 or more.")


def _split_content(content: bytes, options: ReadOptions, notes: Notes) -> Conversion:
    content, archive = unpack(content, notes)
    if archive is not None or content.startswith(_XLS):
        from gmcm_core.reading.formats.workbooks import read_sheet

        grid, sheet, sheets = read_sheet(content, archive, options.sheet, notes)
        options = replace(options, sheet=sheet, encoding=None, delimiter=None)
        return partial(_interpret, grid, options, notes, TableSection(None, names=sheets))
    refuse_unread(content)
    stored = _without_layout(options)
    if _R.match(content):
        from gmcm_core.reading.formats.r_files import read_r

        return partial(read_r, content, replace(stored, sheet=options.sheet), notes)
    if _R_OTHER.match(content):
        raise TableError("The R file is not in R's default format. Save it without ascii = TRUE.")
    if _PARQUET.match(content):
        return partial(typed_table, read_parquet(content), replace(stored, encoding=None), notes)
    if package := package_of(content):
        return partial(read_package, package, content, stored, notes)
    if FCS.match(content):
        stored = replace(stored, sheet=options.sheet, encoding=None)
        return partial(read_fcs, content, stored, notes)
    return _split_text(content, options, notes)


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


def _interpret(grid: Grid, options: ReadOptions, notes: Notes, section: TableSection) -> Table:
    """Find the table in a grid and give its columns their types."""
    layout = find_layout(grid, options, notes)
    options = replace(options, header=layout.header, skip_rows=layout.skip_rows)
    grid = with_merges_filled(grid, layout.rows, layout.positions, notes)
    columns = GridColumns(grid, layout.rows, layout.positions)
    table = untyped_table(columns, options, notes, section.annotations)
    described = section.descriptions | layout.descriptions
    for name, text in table.descriptions.items():
        described[name] = text if options.transpose else f"{described.get(name, '')} {text}".strip()
    return replace(
        table,
        sheets=section.names,
        descriptions={name: described[name] for name in table.frame if name in described},
    )
