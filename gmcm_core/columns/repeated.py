"""Tables in long format, with several rows for each ID."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from gmcm_core.columns import names
from gmcm_core.fitting.options import MAX_FEATURES

if TYPE_CHECKING:
    from gmcm_core.columns.description import Column

# The thresholds are rules of thumb.
_MIN_IDS = 10  # a column with fewer distinct IDs is likelier a site or a batch
# The fewest repeated rows. By chance, a four-valued column differs within each of 20 pairs of rows
# about 3 times in 1,000.
_MIN_REPEATS = 20
_REPEATED_SHARE = 0.1  # of the rows; fewer repeats are entry errors, too few to affect a fit
_COMPARED_ROWS = 20_000
_ALIKE = 0.1  # the intraclass correlation from which rows resemble each other


def repeated_id(frame: pd.DataFrame, columns: Sequence["Column"]) -> "Column | None":
    """The ID column whose values repeat, as in repeated measures, or None.

    Also None if another column identifies each row as a distinct person: the repeating ID is then a
    grouping, such as the pupils' school.
    """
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


def is_reused(frame: pd.DataFrame, name: str, features: list[str], groups: str | None) -> bool:
    """Whether the ID `name` repeats because each of the known `groups` numbers its rows afresh.

    Then most repeated IDs occur in several groups. So do the subjects of a crossover trial, but
    their rows resemble each other, which the features' mean intraclass correlation shows.
    """
    if groups is None:
        return False
    rows = frame[frame[name].isin(frame[name].dropna().head(_COMPARED_ROWS))]
    by_id = rows.groupby(name)[groups]
    if (by_id.nunique()[by_id.size() > 1] > 1).mean() <= 0.5:
        return False
    ranks = rows[features[:MAX_FEATURES]].select_dtypes("number").astype(float).rank()
    scores = (ranks - ranks.mean()) / ranks.std()
    sums, counts = scores.groupby(rows[name]).sum(), scores.groupby(rows[name]).count()
    # The mean product of two rows of one ID, for each feature.
    correlations = ((sums**2).sum() - (scores**2).sum()) / (counts * (counts - 1)).sum()
    return bool(correlations.mean() < _ALIKE)


def occasions(frame: pd.DataFrame, columns: Sequence["Column"]) -> list[str]:
    """The columns, such as a visit number, whose few values never repeat within one ID."""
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
