"""Read the data files of SPSS, Stata and SAS with pyreadstat."""

import codecs
import io
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.calendars import is_time_format, stored_dates, stored_times
from gmcm_core.reading.formats.quiet import silence
from gmcm_core.reading.grid import as_text
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import EXACT_INTEGERS, ReadOptions, Table, TableError
from gmcm_core.reading.text.decoding import check_encoding, encoding_of
from gmcm_core.reading.typed import TypedColumn, typed_table
from gmcm_core.reading.values.labels import Labels


class Package(NamedTuple):
    name: str
    signature: bytes
    function: str  # the name of pyreadstat's reader
    declares_missing: bool = True
    declares_encoding: bool = True


_OLD_STATA = rb"<stata_dta><header><release>117|[\x68-\x73][\x01\x02]\x01\x00"
_PACKAGES = (
    Package("SPSS", rb"\$FL[23]@\(#\)", "read_sav"),
    Package("Stata", _OLD_STATA, "read_dta", declares_encoding=False),
    Package("Stata", rb"<stata_dta>", "read_dta"),
    Package("SAS", rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    Package("SAS", rb"HEADER RECORD\*{7}LIB", "read_xport", False, False),
)
_TRANSPORT_RECORD = 80  # bytes; a SAS transport file is padded to a whole number of them
_BYTEWISE = "iso-8859-1"  # maps bytes to characters one to one, so text can be decoded later
_ORDINAL = {"ordinal": True, "nominal": False}

Decode = Callable[[Any], Any]


def package_of(content: bytes) -> Package | None:
    return next((package for package in _PACKAGES if re.match(package.signature, content)), None)


def read_package(package: Package, content: bytes, options: ReadOptions, notes: Notes) -> Table:
    """The table, with its labels, and with gaps for the values that are declared missing."""
    silence("pyreadstat", __name__)
    encoding = options.encoding
    if encoding is not None:
        check_encoding(encoding)
    try:
        frame, about, is_bytewise = _load_in_any_encoding(package, content, encoding)
    except TableError:
        raise
    except Exception as error:  # pyreadstat has errors of its own, and lets Python's through
        raise TableError(
            f"The {package.name} file is damaged or cut short. Save or download it again."
        ) from error
    if is_bytewise:
        encoding = encoding or encoding_of(_foreign_text(frame, about), notes)
    decode = _decoder(encoding if is_bytewise else None)
    columns = [_column(package, name, frame[name], about, decode, notes) for name in frame]
    if not is_bytewise:
        with suppress(LookupError):
            encoding = codecs.lookup(about.file_encoding or "utf-8").name
    return typed_table(columns, replace(options, encoding=encoding), notes)


def _load_in_any_encoding(
    package: Package, content: bytes, encoding: str | None
) -> tuple[pd.DataFrame, Any, bool]:
    """The values, the metadata, and whether their text is still to be decoded."""
    import pyreadstat

    if package.declares_encoding and encoding is None:
        with suppress(pyreadstat.ReadstatError, UnicodeError):  # the declaration may be wrong
            return *_load(package, content), False
    return *_load(package, content, encoding=_BYTEWISE), True


def _load(package: Package, content: bytes, **more: Any) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, package.function)
    about = read(io.BytesIO(content), metadataonly=True, **more)[1]
    row_bytes = sum(max(width, 8) for width in about.variable_storage_width.values())
    stated = max(about.number_rows or 0, 0)
    limits.check_shape(stated, about.number_columns)
    limits.check_unpacked_size(stated * row_bytes)
    progress.splitting(0.0)
    # Not every file states its row count, so read at most one row more than the limits allow.
    most = min(limits.MAX_ROWS, limits.MAX_UNPACKED_BYTES // row_bytes) + 1
    more |= {"user_missing": True} if package.declares_missing else {}
    # Dates are converted in calendars.py: pyreadstat knows only some formats, wraps times at 24
    # hours, and fails on a missing-value code in a date column.
    more |= {"disable_datetime_conversion": True}
    frame, about = read(io.BytesIO(content), row_limit=stated or most, **more)
    limits.check_shape(*frame.shape)
    limits.check_unpacked_size(len(frame) * row_bytes)
    if len(frame) < stated or _lacks_its_end(content):
        raise EOFError
    return frame, about


def _lacks_its_end(content: bytes) -> bool:
    """Whether a SAS transport or Stata file is truncated, which pyreadstat may not notice."""
    if content.startswith(b"HEADER RECORD"):
        return len(content) % _TRANSPORT_RECORD != 0
    return content.startswith(b"<stata_dta>") and not content.rstrip().endswith(b"</stata_dta>")


def _foreign_text(frame: pd.DataFrame, about: Any) -> bytes:
    """The bytes of every name, label and cell that is not ASCII."""
    texts = [*frame, *about.column_labels]
    texts += [word for labels in about.value_labels.values() for word in labels.values()]
    for name, kind in about.readstat_variable_types.items():
        if kind == "string":
            texts += frame[name].unique().tolist()
    foreign = (text for text in texts if isinstance(text, str) and not text.isascii())
    return "\n".join(foreign).encode(_BYTEWISE)


def _decoder(encoding: str | None) -> Decode:
    def decode(text: Any) -> Any:
        if encoding is None or not isinstance(text, str) or text.isascii():
            return text
        try:
            decoder = codecs.getincrementaldecoder(encoding)()
            whole = decoder.decode(text.encode(_BYTEWISE))
            # A fixed-width field may end in the middle of a multi-byte character.
            return whole + "\ufffd" * bool(decoder.getstate()[0])
        except UnicodeError as error:
            shown = text.encode(_BYTEWISE).decode(encoding, "replace")
            raise TableError(
                f"{in_quotes(shown)} is not valid {encoding} text. Choose another encoding."
            ) from error

    return decode


def _column(
    package: Package, name: str, series: pd.Series, about: Any, decode: Decode, notes: Notes
) -> TypedColumn:
    progress.splitting(1.0)
    is_text = about.readstat_variable_types[name] == "string"
    spans = about.missing_ranges.get(name, [])
    declared = series.isin(about.missing_user_values.get(name, []))  # Stata's and SAS's .a to .z
    for span in spans:
        declared |= series.between(span["lo"], span["hi"])
    labels = {
        decode(code): decode(word)
        for code, word in about.variable_value_labels.get(name, {}).items()
        if isinstance(code, str) == is_text and not any(s["lo"] <= code <= s["hi"] for s in spans)
    }
    if is_text:
        series = series.map({text: decode(text) for text in series.unique()})
    description = decode(about.column_names_to_labels.get(name) or "")
    column = TypedColumn(decode(name), None, description=description)
    if declared.any():
        typed = series[declared].map(str if is_text else _code).reindex(series.index)
        codes = pa.array(typed.to_numpy(object), pa.large_string(), from_pandas=True)
        column = column._replace(declared=codes)
    series = series.mask(declared | (series == "") if is_text else declared).infer_objects()
    if is_text:
        return _text_column(column, series, labels, notes)

    numbers = series.to_numpy(np.float64, na_value=np.nan)
    form = about.original_variable_types.get(name) or ""
    if is_time_format(package.name, form):
        return column._replace(values=stored_times(package.name, form, numbers))
    if (dates := stored_dates(package.name, form, numbers, column.name, notes)) is not None:
        return column._replace(values=dates)
    values, present = pa.array(numbers, from_pandas=True), numbers[~np.isnan(numbers)]
    if len(present) and ((present % 1 == 0) & (np.abs(present) < EXACT_INTEGERS)).all():
        values = values.cast(pa.int64())  # SPSS and SAS store every number as a float
    if not labels:
        return column._replace(values=values)
    bare = frozenset(np.unique(present).tolist()) - labels.keys()
    ordinal = _ORDINAL.get(about.variable_measure[name])
    return column._replace(values=values, labels=Labels(labels, bare, ordinal))


def _text_column(
    column: TypedColumn, series: pd.Series, labels: dict[str, str], notes: Notes
) -> TypedColumn:
    present = set(series.dropna()) if labels else set()
    if present and present <= labels.keys():
        notes.remark("Values were replaced by their labels", column.name)
        series = series.map(labels)
    elif named := sorted(present & labels.keys()):
        key = ", ".join(f"{value} = {labels[value]}" for value in named)
        column = column._replace(description=f"{column.description} ({key})".lstrip())
    values = pa.array(series.to_numpy(object), pa.large_string(), from_pandas=True)
    return column._replace(values=values)


def _code(value: float | str) -> str:
    return f".{value}" if isinstance(value, str) else as_text(value)
