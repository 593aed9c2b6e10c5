"""What the reader takes and what it returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance

EXACT_INTEGERS = 2**53  # float64 holds every integer exactly up to here
EVERY_COLUMN = "*"


class TableError(ValueError):
    """A table cannot be read. The message is one line that names the cause and the remedy."""


class Taken(StrEnum):
    """What some columns were taken for, where they could be something else."""

    RATING = "rating"
    CATEGORY = "category"
    DURATION = "duration"
    TIME_OF_DAY = "time of day"
    COMPENSATED = "compensated"
    UNCOMPENSATED = "uncompensated"


class Guess(NamedTuple):
    """A decision of the reader's that one setting reverses.

    Attributes
    ----------
    kind : Taken
        What the data were taken for, such as "rating", "duration" or "compensated".
    finding : str
        The decision, as a sentence.
    columns : tuple of str
        The columns concerned. Empty for compensation.
    note : str
        The entry of `Table.notes` that reports the decision together with its remedy.
    """

    kind: Taken
    finding: str
    columns: tuple[str, ...]
    note: str


@dataclass(frozen=True)
class ReadOptions:
    """The settings of a reading. `read_table` describes each, as its argument of the same name.

    None means that the setting is to be detected or, in `Table.options`, that it did not apply.
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    missing: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()
    keep_codes: tuple[str, ...] = ()
    transpose: bool = False
    zero_missing: tuple[str, ...] = ()
    one_row_per: str | None = None
    ordered_columns: tuple[str, ...] = ()
    compensate: bool | None = None

    def keeps_codes(self, name: str) -> bool:
        return name in self.keep_codes or EVERY_COLUMN in self.keep_codes


@dataclass(frozen=True)
class Table:
    """A table, with everything that was assumed in reading it, as `read_table` returns it.

    Rows are identified by their index in `frame`, from 0.

    Attributes
    ----------
    frame : DataFrame of shape (n_rows, n_columns)
        The data, with a RangeIndex and unique column names. Its `attrs` record the bounds and the
        `provenance`, which a fit uses. Columns are `float64`, `int64`, `bool`, `datetime64`, `str`
        or an ordered `category`; whole numbers and booleans with gaps are `Int64` and `boolean`.
    notes : tuple of str
        Every assumption, one plain sentence each.
    warnings : tuple of str
        The notes that need checking.
    name : str
        What the table is called; by default, the name of its file.
    sheets : tuple of str
        The choices for the `sheet` setting: the sheets of a workbook, or the tables in an R, SOFT
        or FCS file.
    options : ReadOptions
        The settings that were used, detected ones included. Passed back to `read_table`, as
        `**dataclasses.asdict(table.options)`, they give the same frame.
    strays : dict of str to dict of int to str
        Words in numeric columns, which were read as missing, by column and row:
        {"mass": {2: "lost"}}.
    censored : dict of str to dict of str to list of int
        Bounds as they were typed, with their rows, by column: {"lead": {"<0.25": [0, 7]}}. In
        `frame`, each is the float next to its limit.
    descriptions : dict of str to str
        Question texts, units and labels, by column: {"Q1": "How calm do you feel?"}.
    codes : dict of str to list of float
        The numbers that were found to mean missing, by column: {"ozone": [-999.0]}.
    originals : dict of str to Series of str
        By column and row, the text of other cells whose value in `frame` does not show what was
        typed, such as "NA", "-999", "28.6 p" and "5%".
    guesses : tuple of Guess
        Decisions that one setting reverses. The dashboard's Data page has a button for each.
    recodings : tuple of str
        The notes that `read_table` also issues as a `ReadWarning`.

    Examples
    --------
    >>> from gmcm_core import read_table
    >>> table = read_table(b'''sample,lead
    ... a,<0.25
    ... b,0.4
    ... c,0.75
    ... ''')
    >>> table.frame["lead"].tolist()
    [0.24999999999999997, 0.4, 0.75]
    >>> table.as_typed()["lead"].tolist()
    ['<0.25', 0.4, 0.75]
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = "table"
    sheets: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    strays: dict[str, dict[int, str]] = field(default_factory=dict)
    censored: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    codes: dict[str, list[float]] = field(default_factory=dict)
    originals: dict[str, pd.Series] = field(default_factory=dict)
    guesses: tuple[Guess, ...] = ()
    recodings: tuple[str, ...] = ()

    @property
    def provenance(self) -> Provenance:
        """What a model must know to read new rows as these were read."""
        return Provenance.of(self.frame)

    def as_typed(self, n_rows: int | None = None, *, strays: bool = True) -> pd.DataFrame:
        """The frame with its stray words, bounds, codes and flags back in their cells.

        Parameters
        ----------
        n_rows : int, optional
            Return only this many rows from the top.
        strays : bool, default=True
            If False, restore only the bounds, and show durations as h:mm:ss.

        Returns
        -------
        DataFrame
            For display or export, not for fitting: a column may mix numbers and text.
        """
        frame = without_attrs(self.frame).iloc[:n_rows]
        for name, rows_by_text in self.censored.items():
            frame[name] = _with_bounds(frame[name].to_numpy(), rows_by_text)
        if not strays:
            for name in self.provenance.durations:
                frame[name] = frame[name].map(as_duration, na_action="ignore").astype("str")
            return frame
        for name, cells in self.strays.items():
            frame[name] = _with_cells(frame[name], pd.Series(cells, dtype=object))
        for name, texts in self.originals.items():
            is_text = isinstance(self.frame[name].dtype, pd.StringDtype)
            frame[name] = _with_cells(frame[name], texts if is_text else _codes_as_numbers(texts))
        return frame


def _with_cells(values: pd.Series, cells: pd.Series) -> pd.Series:
    column, cells = values.to_numpy(dtype=object, copy=True), cells[cells.index < len(values)]
    column[cells.index] = cells.to_numpy(dtype=object)
    return pd.Series(column, dtype="str" if isinstance(values.dtype, pd.StringDtype) else object)


def _codes_as_numbers(texts: pd.Series) -> pd.Series:
    """A code such as -999 goes back as a number, so that it is one in a spreadsheet too."""
    cells = texts.to_numpy(dtype=object, copy=True)
    for pattern, convert in (r"-?\d+", int), (r"-?\d+\.\d+", float):
        chosen = texts.str.fullmatch(pattern).to_numpy()
        cells[chosen] = [convert(text) for text in cells[chosen]]
    return pd.Series(cells, texts.index, dtype=object)


def _with_bounds(values: np.ndarray, rows_by_text: dict[str, list[int]]) -> np.ndarray:
    column, measured = values.astype(object), np.isfinite(values)
    for text, all_rows in rows_by_text.items():
        rows = [row for row in all_rows if row < len(column)]
        column[rows], measured[rows] = text, False
    # If the column is float only because of its bounds, show the other values as integers.
    numbers = values[measured]
    if ((numbers % 1 == 0) & (np.abs(numbers) < EXACT_INTEGERS)).all():
        column[measured] = numbers.astype(np.int64).astype(object)
    return column
