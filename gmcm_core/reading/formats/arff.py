"""Read Weka's ARFF files, dense or sparse."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from gmcm_core.reading import limits, progress
from gmcm_core.reading.grid import Cells, Stored
from gmcm_core.reading.names import unique_names
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.untyped import untyped_table

_OPENING = re.compile(rb"(?i)(?:\s++|%[^\r\n]*+)*+@relation\s")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)")
_VALUE = re.compile(rf"{_QUOTED}|%.*|[^,\s{{}}]+")
_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")
_ROW_START = re.compile(rb"[\r\n][ \t]*+[^\s%]")
_QUOTED_MARK = "\0?"  # stands for a quoted "?"; unique, since decoding removed every NUL
_NUMERIC = ("numeric", "real", "integer")


def is_arff(text: bytes) -> bool:
    return _OPENING.match(text) is not None


def read_arff(text: bytes, options: ReadOptions, notes: Notes) -> Table:
    """Numeric attributes are numbers, and the others text, even where their levels are digits."""
    _check_rows(text)
    lines = re.split(r"\r\n?|\n", text.decode())
    written: list[str] = []
    kinds: list[str] = []
    rows: list[list[str]] = []
    unlisted = None  # each column's default in a sparse row; None until @data is reached
    for number, line in enumerate(map(str.strip, lines), 1):
        progress.splitting(number / len(lines))
        if not line or line.startswith("%"):
            continue
        if unlisted is not None:
            rows.append(_row(_WEIGHT.sub("", line), number, unlisted))
        elif attribute := _ATTRIBUTE.match(line):
            written.append(_unquoted(attribute[1]))
            kinds.append(attribute[2])
            if attribute[2].lower().startswith("relational"):
                raise TableError("The ARFF file has a table in each row. Flatten it in Weka.")
        elif line.lower().startswith("@data"):
            unlisted = [(_values(kind) or ["0"])[0] if kind[0] == "{" else "0" for kind in kinds]
    if not rows:
        raise TableError("The ARFF file has no rows below @data. Save or download it again.")
    names = unique_names(written, notes)
    words = [
        n for n, kind in zip(names, kinds, strict=True) if not kind.lower().startswith(_NUMERIC)
    ]
    declared = replace(
        options,
        decimal=".",
        missing=(*options.missing, "?"),
        text_columns=(*options.text_columns, *(() if options.transpose else words)),
    )
    columns = {
        name: _cells(values, "?" not in options.missing)
        for name, values in zip(names, zip(*rows, strict=True), strict=True)
    }
    table = untyped_table(columns, declared, notes)
    replace(table.provenance, markers=options.missing).record_on(table.frame)
    return replace(table, options=replace(options, decimal=None))


def _check_rows(text: bytes) -> None:
    """Refuse a table that is too large before any row is parsed."""
    if data := re.search(rb"(?im)^[ \t]*@data", text.replace(b"\r", b"\n")):
        width = len(re.findall(rb"(?i)[\r\n][ \t]*@attribute", text[: data.start()]))
        rows = _ROW_START.finditer(text, data.end())
        limits.check_shape(sum(1 for _ in islice(rows, limits.MAX_ROWS + 1)), width)


def _cells(values: Sequence[str], keeps_quoted: bool) -> Cells:
    """One column's cells. With `keeps_quoted`, a quoted "?" is marked as a value, not missing."""
    cells = Cells.of(["?" if value == _QUOTED_MARK else value for value in values])
    cells.stored[[keeps_quoted and value == _QUOTED_MARK for value in values]] = Stored.QUOTED
    return cells


def _row(line: str, number: int, unlisted: list[str]) -> list[str]:
    values, width = _values(line), len(unlisted)
    if not line.startswith("{"):
        if len(values) == width:
            return values
    elif len(values) % 2 == 0 and all(i.isdecimal() and int(i) < width for i in values[::2]):
        row = unlisted.copy()
        for position, value in zip(values[::2], values[1::2], strict=True):
            row[int(position)] = value
        return row
    raise TableError(
        f"Line {number:,} of the ARFF file ({in_quotes(line)}) does not fit its {width:,} "
        "attributes. The file may be damaged or cut short."
    )


def _values(line: str) -> list[str]:
    values = (value for value in _VALUE.findall(line) if value[0] != "%")
    return [_QUOTED_MARK if value in ("'?'", '"?"') else _unquoted(value) for value in values]


def _unquoted(value: str) -> str:
    if len(value) < 2 or value[0] not in "'\"" or value[-1] != value[0]:
        return value
    escapes = {"n": "\n", "t": "\t", "r": "\r"}
    return re.sub(r"\\(.)", lambda found: escapes.get(found[1], found[1]), value[1:-1])
