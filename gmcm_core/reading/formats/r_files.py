"""Read the data frames and matrices in R's .rds and .RData files."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from rdata.parser import RObject, RObjectType

from gmcm_core.reading import limits
from gmcm_core.reading.formats.r_parsing import parse_r
from gmcm_core.reading.grid import as_text
from gmcm_core.reading.names import check_sheet
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.typed import TypedColumn, typed_table
from gmcm_core.reading.values.labels import Labels

_NUMERIC = (RObjectType.INT, RObjectType.REAL)
_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_SECONDS_A_DAY = 86_400


def read_r(content: bytes, options: ReadOptions, notes: Notes) -> Table:
    """One table of an unpacked R file. The others are offered as sheets."""
    root = parse_r(content, options.encoding)
    try:
        objects = dict(_pairs(root)) if content.startswith(b"RD") else {"": root}
        tables = dict(_tables(objects))
        if not tables:
            raise TableError(
                "The R file holds no data frame or matrix. "
                "In R, convert the data with as.data.frame and save that."
            )
        sheets = tuple(name for name in tables if name)
        chosen = next(iter(tables))
        if options.sheet is not None and sheets:
            check_sheet(chosen := options.sheet, sheets, "data frame or matrix")
        elif len(sheets) > 1:
            notes.add(
                f"Read {in_quotes(chosen)}. The file also holds {list_in_quotes(sheets[1:])}."
            )
        columns = _columns(tables[chosen])
    except TableError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, pa.ArrowException) as error:
        raise TableError(
            "The R object is not a well-formed data frame or matrix. In R, save it with write.csv."
        ) from error
    used = replace(options, sheet=chosen or None)
    return replace(typed_table(columns, used, notes), sheets=sheets)


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The names and values of a pairlist."""
    while node is not None and node.info.type is RObjectType.LIST:
        value, rest = node.value
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            yield symbol.value.value.decode(errors="replace"), value
        node = rest


def _attribute(node: RObject, name: str) -> RObject | None:
    return dict(_pairs(node.attributes)).get(name)


def _strings(node: RObject | None) -> list[str]:
    if node is None or node.info.type is not RObjectType.STR:
        return []
    return [text or "" for text in node.value]


def _is_frame(node: RObject) -> bool:
    return node.info.type is RObjectType.VEC and "data.frame" in _strings(_attribute(node, "class"))


def _matrix_shape(node: RObject) -> tuple[int, int] | None:
    dim = _attribute(node, "dim")
    if node.info.type not in _ATOMIC or dim is None or len(dim.value) != 2:
        return None
    return int(dim.value[0]), int(dim.value[1])


def _tables(objects: dict[str, RObject]) -> Iterator[tuple[str, RObject]]:
    """The data frames and matrices among the objects, then those one level down in lists."""
    for name, node in objects.items():
        if _is_frame(node) or _matrix_shape(node):
            yield name, node
    for name, node in objects.items():
        if node.info.type is RObjectType.VEC and not _is_frame(node):
            labels = _strings(_attribute(node, "names")) or [""] * len(node.value)
            for position, (label, item) in enumerate(zip(labels, node.value, strict=True)):
                if _is_frame(item) or _matrix_shape(item):
                    yield f"{name}${label or position + 1}".removeprefix("$"), item


def _columns(node: RObject) -> list[TypedColumn]:
    if _is_frame(node):
        columns, row_names = _frame_columns(node), _attribute(node, "row.names")
    else:
        columns, row_names = _matrix_columns(node, ""), _dimension_names(node, 0)
    if row_names is not None and not _are_automatic(row_names):
        columns.insert(0, TypedColumn("", _values(row_names)))
    if len({len(column.values) for column in columns if column.values is not None}) > 1:
        raise ValueError("the columns differ in length")
    return columns


def _are_automatic(row_names: RObject) -> bool:
    """Whether row names are absent or just 1, 2, 3, ..., which R may store as NA and a count."""
    if row_names.info.type is not RObjectType.INT:
        return row_names.info.type is not RObjectType.STR
    numbers = row_names.value
    return np.ma.is_masked(numbers) or np.array_equal(numbers, np.arange(1, len(numbers) + 1))


def _frame_columns(frame: RObject) -> list[TypedColumn]:
    vectors = [item for item in frame.value if item.info.type in _ATOMIC]
    rows = min((len(item.value) for item in vectors), default=0)
    limits.check_shape(rows, len(frame.value))
    names = _strings(_attribute(frame, "names")) or [""] * len(frame.value)
    columns: list[TypedColumn] = []
    for name, item in zip(names, frame.value, strict=True):
        if _matrix_shape(item):
            columns += _matrix_columns(item, name)
        else:
            columns.append(_column(name, item))
    limits.check_shape(rows, len(columns))
    return columns


def _column(name: str, vector: RObject) -> TypedColumn:
    """Convert an R vector, keeping factor levels and haven's labels and declared missing values."""
    classes, values = _strings(_attribute(vector, "class")), _values(vector)
    levels = _strings(_attribute(vector, "levels"))
    column = TypedColumn(name, values, (), " ".join(_strings(_attribute(vector, "label"))))
    if values is None or "ordered" in classes:
        return column._replace(levels=levels)
    if "factor" in classes and levels and all(levels):
        codes = pa.array(np.ma.getdata(vector.value), mask=np.ma.getmaskarray(vector.value))
        factor = Labels(dict(enumerate(levels, 1)), is_factor=True)
        return column._replace(values=codes, labels=factor)
    if "difftime" in classes and _strings(_attribute(vector, "units")) == ["secs"]:
        microseconds = pc.cast(pc.round(pc.multiply(values, 1e6)), pa.int64(), safe=False)
        return column._replace(values=microseconds.cast(pa.duration("us")))
    if "haven_labelled" not in classes and "labelled" not in classes:
        return column

    cells = values.to_pandas()
    declared = cells[_is_declared(vector, cells)].dropna()
    if len(declared):
        typed = declared.astype(object).map(as_text).reindex(cells.index).to_numpy(object)
        codes = pa.array(typed, pa.large_string(), from_pandas=True)
        column = column._replace(values=pc.if_else(codes.is_valid(), None, values), declared=codes)
    column = column._replace(keeps_codes=True)
    labels = _attribute(vector, "labels")
    if labels is None or labels.info.type not in _NUMERIC or vector.info.type not in _NUMERIC:
        return column
    named = pd.Series(np.ma.filled(labels.value.astype(float), np.nan))
    named.index = _strings(_attribute(labels, "names"))
    words = {code: word for word, code in named[~_is_declared(vector, named)].dropna().items()}
    bare = frozenset(cells.drop(declared.index).dropna().unique().tolist()) - words.keys()
    return column._replace(labels=Labels(words, bare)) if words else column


def _is_declared(vector: RObject, cells: pd.Series) -> pd.Series:
    """Which cells are among the vector's declared missing values, or in its range of them."""
    listed, span = _attribute(vector, "na_values"), _attribute(vector, "na_range")
    declared = cells.isin([] if listed is None else list(listed.value))
    return declared if span is None else declared | cells.between(*span.value)


def _dimension_names(matrix: RObject, axis: int) -> RObject | None:
    names = _attribute(matrix, "dimnames")
    return None if names is None else names.value[axis]


def _matrix_columns(matrix: RObject, prefix: str) -> list[TypedColumn]:
    rows, width = _matrix_shape(matrix) or (0, 0)
    limits.check_shape(rows, width)
    names = _strings(_dimension_names(matrix, 1))
    if prefix:
        labels = names or range(1, width + 1)
        names = [prefix] if width == 1 else [f"{prefix}.{label}" for label in labels]
    names = names or [f"column_{i + 1}" for i in range(width)]
    values = _values(matrix)
    return [
        TypedColumn(name, None if values is None else values[i * rows : (i + 1) * rows])
        for i, name in enumerate(names)
    ]


def _values(vector: RObject) -> pa.Array | None:
    """An atomic vector with the meaning that its class gives it; None for anything else."""
    if vector.info.type not in _ATOMIC:
        return None
    if vector.info.type is RObjectType.STR:
        return pa.array(vector.value, pa.large_string())
    classes = _strings(_attribute(vector, "class"))
    data, missing = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
    if "integer64" in classes:
        data = data.view(np.int64)
        return pa.array(data, mask=data == np.iinfo(np.int64).min)
    if "factor" in classes and (levels := _attribute(vector, "levels")):
        labels = pa.array(levels.value, pa.large_string())
        codes = pa.array(data - 1, mask=missing)
        limits.check_unpacked_size(pc.sum(pc.binary_length(labels).take(codes)).as_py() or 0)
        return labels.take(codes)
    if "Date" in classes or "POSIXct" in classes:
        missing = missing | ~np.isfinite(data)
        seconds = np.where(missing, 0.0, data) * (_SECONDS_A_DAY if "Date" in classes else 1)
        microseconds = pc.cast(pa.array(np.round(seconds * 1e6), mask=missing), pa.int64())
        return pc.cast(microseconds, pa.timestamp("us", None if "Date" in classes else "UTC"))
    # R's NA is a signalling NaN, which would make NumPy warn in later arithmetic.
    return pa.array(data, mask=missing | np.isnan(data))
