"""Read Parquet files."""

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading import limits
from gmcm_core.reading.table import TableError
from gmcm_core.reading.typed import TypedColumn

_PANDAS_INDEX = "__index_level_0__"
_BATCH_ROWS = 8_192


def read_parquet(content: bytes) -> list[TypedColumn]:
    """The columns of the file, with an unnamed pandas index first."""
    try:
        columns = _read_columns(content)
    except TableError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise TableError(
            "The Parquet file is damaged or cut short. Save or download it again."
        ) from error
    columns.sort(key=lambda column: column.name != _PANDAS_INDEX)
    return [c._replace(name="") if c.name == _PANDAS_INDEX else c for c in columns]


def _read_columns(content: bytes) -> list[TypedColumn]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    metadata, schema = file.metadata, file.schema_arrow
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    limits.check_shape(max(metadata.num_rows, sum(group.num_rows for group in groups)), len(schema))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    leaves = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    limits.check_unpacked_size(metadata.num_rows * sum(max(leaf.length, 0) for leaf in leaves))

    # Dictionary-encoded text can expand enormously, so it stays encoded until its full size has
    # been checked. Delta-encoded text cannot be read as a dictionary, and is decoded in small
    # batches.
    texts = {i: leaf.path for i, leaf in enumerate(leaves) if leaf.physical_type == "BYTE_ARRAY"}
    delta_coded = {
        name
        for i, name in texts.items()
        if any("DELTA" in "".join(group.column(i).encodings) for group in groups)
    }
    repeating = [i for i, name in texts.items() if name not in delta_coded]
    file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=repeating)
    columns: list[TypedColumn] = []
    size = 0
    for position, field in enumerate(schema):
        namesakes = schema.get_all_field_indices(field.name)
        if _is_nested(field.type):
            columns.append(TypedColumn(field.name, None))
            continue
        parts, levels = [], []
        batch_rows = _BATCH_ROWS if field.name in delta_coded else limits.MAX_ROWS
        for batch in file.iter_batches(batch_rows, columns=[field.name], use_threads=False):
            part = batch.column(sorted(namesakes).index(position))
            size += _expanded_size(part)
            limits.check_unpacked_size(size)
            if getattr(field.type, "ordered", False) and pa.types.is_dictionary(part.type):
                levels += [level for level in part.dictionary.to_pylist() if isinstance(level, str)]
            parts.append(part.dictionary_decode() if pa.types.is_dictionary(part.type) else part)
        columns.append(TypedColumn(field.name, pa.concat_arrays(parts) if parts else None, levels))
    return columns


def _is_nested(kind: pa.DataType) -> bool:
    return bool(pa.types.is_nested(getattr(kind, "storage_type", kind)))


def _expanded_size(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
