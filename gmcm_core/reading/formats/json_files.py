"""Read the records of a JSON or JSON Lines file, and the other ways in which pandas saves one."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.json_rows import check_json_rows
from gmcm_core.reading.grid import Cells, Stored, as_text
from gmcm_core.reading.names import unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import TableError

_OPENING = re.compile(
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*([-\d"]|null)|\s*\[[-\d"][^\n]*,[^\n]*\]\r?\n\['
)
_SPACE = re.compile(r"\s*")


def is_json(text: bytes) -> bool:
    return _OPENING.match(text) is not None


def read_json(text: bytes, notes: Notes) -> dict[str, Cells]:
    """The columns. Nested objects give names such as "size.height"."""
    check_json_rows(text)
    try:
        columns = _columns(_records(text.decode(), notes))
    except json.JSONDecodeError as error:
        raise TableError(
            f"The JSON file is damaged or cut short on line {error.lineno:,}, at character "
            f"{error.colno:,}. Save or download it again."
        ) from error
    except TableError:
        raise
    except (RecursionError, ValueError) as error:
        raise TableError("The JSON file holds no table. Save it as a list of records.") from error
    if lists := [name for name, cells in columns.items() if list in set(map(type, cells))]:
        notes.warn(f"Left out, as they do not hold one plain value a row: {list_in_quotes(lists)}.")
    kept = {name: cells for name, cells in columns.items() if name not in lists}
    if not kept:
        raise TableError("The JSON file holds no table. Save it as a list of records.")
    names = unique_names([_encodable(name) for name in kept], notes)
    return dict(zip(names, map(_cells, kept.values()), strict=True))


def _records(text: str, notes: Notes) -> Iterator[Any]:
    """Yield the records: each document of JSON Lines, or those inside a single JSON document."""
    decoder, position, first = json.JSONDecoder(), _after_space(text, 0), True
    while position < len(text):
        document, position = decoder.raw_decode(text, position)
        position = _after_space(text, position)
        is_whole = first and position == len(text)
        records = list(_records_in(document, notes)) if is_whole else [document]
        for row, record in enumerate(records, 1):
            progress.splitting(position / len(text) * row / len(records))
            yield record
        first = False


def _after_space(text: str, position: int) -> int:
    return found.end() if (found := _SPACE.match(text, position)) else position


def _records_in(document: Any, notes: Notes) -> Iterable[Any]:
    if isinstance(document, list):
        return document
    names, rows = document.get("columns"), document.get("data")
    if _holds(names, str | int) and _holds(rows, list):
        return (dict(zip(map(str, names), row, strict=True)) for row in rows)
    if found := dict(_lists_of_records(document, "")):
        name = max(found, key=lambda name: (name == "data", len(found[name])))
        notes.add(f"Read the records under {in_quotes(name)}.", doubtful=len(found) > 1)
        return found[name]
    parts = list(document.values())
    if _holds(parts, list):
        return (dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True))
    if not _holds(parts, dict):
        return [document]
    # pandas writes {column: {row: value}}, or on request {row: {column: value}}.
    inner = list(dict.fromkeys(key for part in parts for key in part))
    numbered = [all(key.isdecimal() for key in keys) for keys in (document, inner)]
    by_row = numbered[0] if numbered[0] != numbered[1] else len(document) > len(inner)
    notes.add(
        f"The outer keys, such as {in_quotes(next(iter(document)))}, were taken to name the "
        f"{'rows' if by_row else 'columns'}. If that is wrong, transpose the table.",
        doubtful=numbered[0] == numbered[1],
    )
    if by_row:
        return ({"": key} | part for key, part in document.items())
    return ({"": key} | {name: part.get(key) for name, part in document.items()} for key in inner)


def _holds(items: Any, kind: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)


def _lists_of_records(document: dict[str, Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key, value in document.items():
        if _holds(value, dict):
            yield prefix + key, value
        elif isinstance(value, dict):
            yield from _lists_of_records(value, f"{prefix}{key}.")


def _columns(records: Iterable[Any]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    count = 0
    for row, record in enumerate(records):
        if isinstance(record, list):
            record = {f"column_{i + 1}": value for i, value in enumerate(record)}
        if not isinstance(record, dict):
            raise ValueError("a record is a single value")
        for name, value in _flat(record, ""):
            cells = columns.setdefault(name, [])
            if len(cells) > row:
                raise ValueError("a nested name is also written out with its dot")
            cells += [None] * (row - len(cells))
            cells.append(value)
        limits.check_shape(count := row + 1, len(columns))
    return {name: cells + [None] * (count - len(cells)) for name, cells in columns.items()}


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _cells(values: list[Any]) -> Cells:
    texts = list(map(_text, values))
    stored = [Stored.NUMBER if type(value) in (int, float) else Stored.TEXT for value in values]
    return Cells(pa.array(texts, pa.large_string()), np.array(stored, np.uint8))


def _text(value: Any) -> str | None:
    if type(value) is float:  # Python's json module writes NaN for a missing value
        return None if math.isnan(value) else repr(value)
    return None if value is None else _encodable(as_text(value))


def _encodable(text: str) -> str:
    """Replace lone surrogates, which JSON allows but UTF-8 cannot encode."""
    return text if text.isascii() else text.encode(errors="replace").decode()
