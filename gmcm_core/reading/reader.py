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
    """Read a table from a file, detecting its format and whatever settings are not given.

    The format is recognised from the content, not the file name: delimited text, Excel, ODS,
    Parquet, R (.rds, .RData), SPSS, Stata, SAS, FCS, JSON, JSON Lines, ARFF, or a GEO series matrix
    or SOFT file. Any may be compressed with gzip, bzip2 or xz, or be the only file in a zip
    archive. The result's `notes` list every assumption. The dashboard and the command line use the
    same reader.

    Parameters
    ----------
    source : str, Path, bytes or open file
        A path, the content of a file, or a file open in binary or text mode. Never a URL.
    name : str, optional
        What to call the table. By default, the file's name, or "table" if it has none.
    sheet : str, optional
        The sheet of a workbook, the object in an R file, the table in a SOFT file, or a data set
        of an FCS file, such as "data set 2". The result's `sheets` lists the choices.
    encoding : str, optional
        A Python codec, such as "cp1252". It also overrides the encoding that an SPSS, Stata or SAS
        file declares, and applies to the strings in an R file that are not marked with one.
    delimiter : str, optional
        One character, or "whitespace" for runs of spaces and tabs. For delimited text only.
    decimal : {".", ","}, optional
        The decimal mark. A column that only makes sense with the other mark is read with that one,
        with a warning. In formats that store types, it applies only to text columns that hold
        bounds such as "<0,25".
    header : bool, optional
        Whether the table's first row holds the column names. Without a header they are "column_1",
        "column_2" and so on. For delimited text and workbooks only.
    skip_rows : int, optional
        The number of lines above the table, blank ones included. For delimited text and workbooks
        only.
    missing : sequence of str, default=()
        Values that mean missing in any column, besides the usual ones such as "NA". In a numeric
        column they match by value, so "-999" also covers -999.0.
    text_columns : sequence of str, default=()
        Columns to keep as text, as typed. Here and below, columns go by their names in the frame.
    keep_codes : sequence of str, default=()
        Columns in which numbers such as -999 are real values, or "*" for all. Elsewhere, such a
        number is read as missing if it lies far from the column's other values.
    transpose : bool, default=False
        Whether the file has a sample in each column, and so must be transposed. The file's column
        names then become the column "row".
    zero_missing : sequence of str, default=()
        Columns in which 0 means missing, unless they are also named in `keep_codes`.
    one_row_per : str, optional
        A column of IDs. Only the first row of each ID is kept, so exported results lack the others
        too. Rows without an ID are all kept.
    ordered_columns : sequence of str, default=()
        Columns whose value labels are ratings in their stored order, or whose times are durations
        rather than times of day, where the file leaves that open.
    compensate : bool, optional
        Whether to apply an FCS file's spillover matrix. By default it is applied, with a
        `ReadWarning`.
    progress : callable, optional
        Called from time to time with the share that is done, from 0 to 1. An exception that it
        raises ends the reading and reaches the caller.

    Returns
    -------
    Table
        The data, and a record of how they were read. `Table` describes each attribute in full.

        - `frame`: a DataFrame with a RangeIndex and unique column names.
        - `notes`, `warnings`: every assumption as a sentence, and those that need checking.
        - `strays`, `censored`, `codes`: the words, bounds and missing-value codes that were found
          in numeric columns. `as_typed()` gives the frame with them back in their cells.
        - `descriptions`: the columns' question texts, units and labels.
        - `sheets`: the tables that the file offers.
        - `guesses`: decisions that one setting reverses.
        - `options`: the settings that were used, detected ones included.

    Raises
    ------
    TableError
        A `ValueError` whose message names the cause and the remedy: the file cannot be opened or
        parsed, a setting is invalid or names an absent sheet or column, or a limit is exceeded
        (200 MB, 1 GB unpacked, 2,000,000 rows or 10,000 columns).

    Warns
    -----
    ReadWarning
        If the values, rows or names differ from those that release 1.0 gave for this file, as
        after compensation. Other warnings are only listed in the result's `warnings`.

    Examples
    --------
    >>> from gmcm_core import read_table
    >>> content = b'''plot;mass;lead;ozone
    ... 01;1,5;<0,25;31
    ... 02;2,5;0,40;-999
    ... 03;lost;0,75;28
    ... 04;3,0;1,10;35
    ... '''
    >>> table = read_table(content)
    >>> table.frame
      plot  mass  lead  ozone
    0   01   1.5  0.25     31
    1   02   2.5  0.40   <NA>
    2   03   NaN  0.75     28
    3   04   3.0  1.10     35
    >>> table.notes[0]
    'Cells are separated by semicolons.'
    >>> table.strays, table.censored, table.codes
    ({'mass': {2: 'lost'}}, {'lead': {'<0,25': [0]}}, {'ozone': [-999.0]})

    Settings override what would be detected:

    >>> table = read_table(content, decimal=",", missing=["lost"], keep_codes=["ozone"])
    >>> table.strays, table.frame["ozone"].tolist()
    ({}, [31, -999, 28, 35])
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
    # Scripts do not print notes, and may have been written for release 1.0.
    for note in table.recodings:
        warnings.warn(note, ReadWarning, stacklevel=2)
    return table


def read_quietly(
    source: Source, *, name: str | None = None, progress: Progress | None = None, **settings: Any
) -> Table:
    """`read_table` without `ReadWarning`s, for callers that show the notes themselves."""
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
    """Clear the layout options, for formats that define their own names and cells."""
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
