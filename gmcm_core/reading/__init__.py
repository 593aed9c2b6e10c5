"""Read tables as people save them, and say what was assumed."""

from gmcm_core.measurement.provenance import ReadWarning
from gmcm_core.reading.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from gmcm_core.reading.reader import read_quietly, read_table
from gmcm_core.reading.table import ReadOptions, Table, TableError

__all__ = [
    "MAX_COLUMNS",
    "MAX_FILE_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "ReadOptions",
    "ReadWarning",
    "Table",
    "TableError",
    "read_quietly",
    "read_table",
]
