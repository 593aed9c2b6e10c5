"""What the reader takes and what it returns."""

from dataclasses import dataclass, field

import pandas as pd


class TableError(ValueError):
    """A table cannot be read. The message is one line that names the cause and the remedy."""


@dataclass(frozen=True)
class ReadOptions:
    """How to read a table. `None` or an empty tuple means "detect"."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    missing: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A table, with everything that was assumed in reading it."""

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = "table"
    sheets: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    strays: dict[str, dict[int, str]] = field(default_factory=dict)
