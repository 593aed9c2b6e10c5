"""Read Parquet files."""

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.io.reading import limits
from gmcm_core.io.reading.table import TableError
from gmcm_core.io.reading.typed import TypedColumn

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
            "The Parquet file is damaged, cut short or encrypted. Save or download it again."
        ) from error
    columns.sort(key=lambda column: column[0] != _PANDAS_INDEX)
    return [("" if name == _PANDAS_INDEX else name, values) for name, values in columns]


def _read_columns(content: bytes) -> list[TypedColumn]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    metadata, schema = file.metadata, file.schema_arrow
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    limits.check_shape(max(metadata.num_rows, sum(group.num_rows for group in groups)), len(schema))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    leaves = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    limits.check_unpacked_size(metadata.num_rows * sum(max(leaf.length, 0) for leaf in leaves))

    # A long text that repeats is stored once. It stays so until its full size is known to fit.
    repeating = [
        i
        for i, leaf in enumerate(leaves)
        if leaf.physical_type == "BYTE_ARRAY"
        and not any("DELTA" in "".join(group.column(i).encodings) for group in groups)
    ]
    file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=repeating)
    flat = [field.name for field in schema if not _is_nested(field.type)]
    batches, size = [], 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=list(dict.fromkeys(flat))):
        size += sum(_expanded_size(column) for column in batch.columns)
        limits.check_unpacked_size(size)
        batches.append(batch)
    if not batches:
        return []
    table = pa.Table.from_batches(batches)
    places = {name: iter(table.schema.get_all_field_indices(name)) for name in flat}
    return [
        (
            field.name,
            None if _is_nested(field.type) else table[next(places[field.name])].combine_chunks(),
        )
        for field in schema
    ]


def _is_nested(kind: pa.DataType) -> bool:
    return bool(pa.types.is_nested(getattr(kind, "storage_type", kind)))


def _expanded_size(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
