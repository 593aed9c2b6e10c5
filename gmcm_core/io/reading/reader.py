"""Read a comma-separated table."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from gmcm_core.io.reading.table import Table, TableError

SUFFIXES = (".csv",)


def read_table(
    source: str | Path | bytes | IO[Any],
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
) -> Table:
    """Read a table from a path, bytes or an open file."""
    try:
        if isinstance(source, str | Path):
            name, source = name or Path(source).name, Path(source).read_bytes()
        frame = pd.read_csv(
            io.BytesIO(source) if isinstance(source, bytes) else source,
            sep=delimiter or ",",
            encoding=encoding,
            decimal=decimal or ".",
            header=None if header is False else 0,
            skiprows=skip_rows,
            na_values=["?", *missing],
            dtype=dict.fromkeys(text_columns, "str"),
            float_precision="round_trip",
        )
    except (OSError, ValueError) as error:
        raise TableError(f"The file cannot be read ({error}). Save it as CSV.") from error
    if header is False:
        frame.columns = [f"column_{i + 1}" for i in frame.columns]
    return Table(frame.rename(columns={"Unnamed: 0": "row"}), name=name or "table")
