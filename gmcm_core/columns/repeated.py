"""Tables in long format, with several rows for each ID."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from gmcm_core.columns import names

if TYPE_CHECKING:
    from gmcm_core.columns.description import Column

_MIN_IDS = 10  # fewer are sites or batches
# A column of four values differs within each of 20 pairs of rows about 3 times in 1,000 by chance.
_MIN_REPEATS = 20
_REPEATED_SHARE = 0.1  # of the rows; fewer are slips, and sway no fit
_COMPARED_ROWS = 20_000


def repeated_id(frame: pd.DataFrame, columns: Sequence["Column"]) -> "Column | None":
    """The ID that has several rows, unless each row is a person, as pupils are within schools."""
    identifiers = [column for column in columns if column.identifier]
    if any(c.unique and names.names_a_person(c.name) for c in identifiers):
        return None
    needed = max(_MIN_REPEATS, _REPEATED_SHARE * len(frame))
    repeated = [
        column
        for column in identifiers
        if _MIN_IDS <= column.distinct <= frame[column.name].count() - needed
    ]
    return max(repeated, key=lambda column: column.distinct, default=None)


def occasions(frame: pd.DataFrame, columns: Sequence["Column"]) -> list[str]:
    """The columns, such as a visit's number, whose few values tell the rows of an ID apart."""
    if (identifier := repeated_id(frame, columns)) is None:
        return []
    ids = frame[identifier.name].dropna()
    most_rows = ids.value_counts().max()
    rows = ids.index[ids.isin(ids.head(_COMPARED_ROWS))]
    return [
        column.name
        for column in columns
        if not column.identifier and 1 < column.distinct <= 2 * most_rows
        if not frame.loc[rows, [identifier.name, column.name]].duplicated().any()
    ]
