"""Read the data files of SPSS, Stata and SAS with pyreadstat."""

import io
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gmcm_core.measurement.ratings import rating_levels
from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.quiet import silence
from gmcm_core.reading.grid import as_text
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import EXACT_INTEGERS, TableError
from gmcm_core.reading.typed import TypedColumn


class Package(NamedTuple):
    name: str
    signature: bytes
    function: str  # of pyreadstat
    declares_missing: bool = True


_PACKAGES = (
    Package("SPSS", rb"\$FL[23]@\(#\)", "read_sav"),
    Package("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00", "read_dta"),
    Package("SAS", rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    Package("SAS", rb"HEADER RECORD\*{7}LIB", "read_xport", declares_missing=False),
)
_TRANSPORT_RECORD = 80  # bytes; a SAS transport file is padded to a whole number of them


def package_of(content: bytes) -> Package | None:
    return next((package for package in _PACKAGES if re.match(package.signature, content)), None)


def read_package(package: Package, content: bytes, notes: Notes) -> list[TypedColumn]:
    """The columns, with their labels, and with gaps for the values that are declared missing."""
    silence("pyreadstat", __name__)
    try:
        frame, about = _load(package, content)
        return [_column(name, frame[name], about, notes) for name in frame]
    except TableError:
        raise
    except Exception as error:  # pyreadstat has errors of its own, and lets Python's through
        raise TableError(
            f"The {package.name} file is damaged, cut short or encrypted. "
            "Save or download it again."
        ) from error


def _load(package: Package, content: bytes) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, package.function)
    about = read(io.BytesIO(content), metadataonly=True)[1]
    row_bytes = sum(max(width, 8) for width in about.variable_storage_width.values())
    stated = max(about.number_rows or 0, 0)
    limits.check_shape(stated, about.number_columns)
    limits.check_unpacked_size(stated * row_bytes)
    progress.splitting(0.0)
    # Not every file states its length, so no more is read than shows that it exceeds a limit.
    most = min(limits.MAX_ROWS, limits.MAX_UNPACKED_BYTES // row_bytes) + 1
    more = {"user_missing": True} if package.declares_missing else {}
    frame, about = read(io.BytesIO(content), row_limit=stated or most, **more)
    limits.check_shape(*frame.shape)
    limits.check_unpacked_size(len(frame) * row_bytes)
    if len(frame) < stated or _lacks_its_end(content):
        raise EOFError
    return frame, about


def _lacks_its_end(content: bytes) -> bool:
    """pyreadstat takes a transport file without its last rows, and Stata's without its labels."""
    if content.startswith(b"HEADER RECORD"):
        return len(content) % _TRANSPORT_RECORD != 0
    return content.startswith(b"<stata_dta>") and not content.rstrip().endswith(b"</stata_dta>")


def _column(name: str, series: pd.Series, about: Any, notes: Notes) -> TypedColumn:
    progress.splitting(1.0)
    labels = about.variable_value_labels.get(name, {})
    is_text = about.readstat_variable_types[name] == "string"
    declared = series.isin(about.missing_user_values.get(name, []))  # Stata's and SAS's .a to .z
    for span in about.missing_ranges.get(name, []):
        declared |= series.between(span["lo"], span["hi"])
    codes = None
    if declared.any():
        typed = series[declared].map(str if is_text else _code).reindex(series.index)
        codes = pa.array(typed.to_numpy(object), pa.large_string(), from_pandas=True)
    series = series.mask(declared | (series == "") if is_text else declared).infer_objects()
    description = about.column_names_to_labels.get(name) or ""

    levels: list[str] = []
    present = set(series.dropna()) if labels else set()
    if present and present <= labels.keys():
        notes.remark("Values were replaced by their labels", name)
        series = series.map(labels)
        if not is_text:
            levels = _levels(
                labels, about.missing_ranges.get(name, []), about.variable_measure[name]
            )
    elif named := sorted(present & labels.keys()):
        # A scale with labelled ends, or a measurement with a labelled code, stays as it is.
        key = ", ".join(f"{as_text(value)} = {labels[value]}" for value in named)
        description = f"{description} ({key})".lstrip()
    values = pa.array(series, from_pandas=True)
    values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    if pa.types.is_floating(values.type) and values.null_count < len(values):
        numbers = series.dropna().to_numpy()
        if ((numbers == np.floor(numbers)) & (np.abs(numbers) < EXACT_INTEGERS)).all():
            values = values.cast(pa.int64())  # SPSS and SAS store every number as a float
    elif pa.types.is_time(values.type):
        values = pa.array(series.map(str, na_action="ignore"), from_pandas=True)
    return TypedColumn(name, values, levels, description, codes)


def _code(value: float | str) -> str:
    return f".{value}" if isinstance(value, str) else as_text(value)


def _levels(labels: dict[Any, str], missing: list[dict[str, float]], measure: str) -> list[str]:
    """The labels in the order of their values, if that order means something.

    SPSS says so. Stata labels regions and ratings alike, so there the ends must be a usual scale's.
    """
    values = sorted(
        value
        for value in labels
        if not isinstance(value, str) and not any(s["lo"] <= value <= s["hi"] for s in missing)
    )
    levels = [labels[value] for value in values]
    if measure == "ordinal":
        return levels
    ends = pd.Series([levels[0], levels[-1]])
    scale = [level.casefold() for level in rating_levels(ends) or ()]
    return levels if len(levels) > 2 and set(ends.str.casefold()) <= set(scale) else []
