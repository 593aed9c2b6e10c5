"""The largest tables that are read."""

from gmcm_core.reading.progress import expecting
from gmcm_core.reading.table import TableError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 2_000_000
MAX_COLUMNS = 10_000

# Extra rows allowed in checks that run before titles, header and footer are told from the data.
SPARE_ROWS = 1_000


def check_file_size(size: int) -> None:
    """Refuse a file of more than `MAX_FILE_BYTES`."""
    if size > MAX_FILE_BYTES:
        raise TableError(
            f"The file is larger than the limit of {MAX_FILE_BYTES / 2**20:g} MB. "
            "Compress it with gzip, or keep only the rows and columns that you need."
        )
    expecting(size)


def check_unpacked_size(size: int) -> None:
    """Refuse content that would take more than `MAX_UNPACKED_BYTES`."""
    if size > MAX_UNPACKED_BYTES:
        raise TableError(
            f"Unpacked, the file is larger than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB. "
            "Keep only the rows and columns that you need."
        )
    expecting(size)


def check_shape(rows: int, columns: int, *, spare_rows: int = 0, cell_bytes: int = 8) -> None:
    """Refuse too many rows or columns, or more cells than fit in the unpacked size."""
    if rows > MAX_ROWS + spare_rows:
        raise TableError(
            f"The table has more rows than the limit of {MAX_ROWS:,}. Use a sample of the rows."
        )
    if columns > MAX_COLUMNS:
        raise TableError(
            f"The table has {columns:,} columns, more than the limit of {MAX_COLUMNS:,}. "
            "Keep only the columns that you need, with one observation in each row."
        )
    check_unpacked_size(rows * columns * cell_bytes)
