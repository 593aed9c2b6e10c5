"""Propose each column's role: feature, known groups, row ID or sampling weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from gmcm_core.columns import names
from gmcm_core.columns.advice import Advice, advise
from gmcm_core.columns.description import Column, Ground, describe_columns
from gmcm_core.columns.orders import require_frame
from gmcm_core.fitting.options import MAX_CLUSTERS


@dataclass(frozen=True)
class Proposal:
    """The suggested role of each column, as `propose_columns` returns it. All are guesses.

    Attributes
    ----------
    features : list of str
        The columns to cluster on, in the table's order.
    categories : list of str
        The features that hold unordered text. Convert them with `astype("category")` for a fit.
    groups : str or None
        The column that seems to hold known groups, to compare the clusters with.
    row_id : str or None
        The column that seems to identify the rows.
    weight : str or None
        The column that seems to hold sampling weights.
    left_out : dict of str to str
        For each column that is not a feature, the reason.
    advice : list of Advice
        Possible problems, each with a `message`, a `remedy` and the `columns` to apply it to.
    """

    features: list[str]
    categories: list[str]
    groups: str | None
    row_id: str | None
    weight: str | None
    left_out: dict[str, str]
    advice: list[Advice]


def propose_columns(table: pd.DataFrame) -> Proposal:
    """Choose the columns to cluster on, as the dashboard and the command do.

    Rules of thumb on the columns' names and values leave out IDs, codes, years, dates, free text,
    survey metadata, known groups and sampling weights, as well as columns that are constant, are
    mostly missing, hold infinity, or rank the rows exactly as an earlier one does. Unordered
    categories are proposed only if there are fewer than two other features.

    Parameters
    ----------
    table : DataFrame of shape (n_rows, n_columns)
        One row for each observation, such as the `frame` from `read_table`.

    Returns
    -------
    Proposal
        The `features`, and the `categories` among them; the columns that seem to hold known
        `groups`, the `row_id` and the `weight`, or None; `left_out`, with each other column's
        reason; and `advice`, each item with a `message`, a `remedy` and its `columns`.

    Raises
    ------
    ValueError
        If `table` is no DataFrame, or its column names are not unique strings.

    Examples
    --------
    >>> import pandas as pd
    >>> from gmcm_core import propose_columns
    >>> table = pd.DataFrame({
    ...     "id": [1, 2, 3, 4],
    ...     "length": [5.1, 4.9, 6.3, 5.8],
    ...     "width": [3.5, 3.0, 3.3, 2.7],
    ...     "species": ["setosa", "setosa", "virginica", "virginica"],
    ... })
    >>> proposal = propose_columns(table)
    >>> proposal.features, proposal.groups, proposal.row_id
    (['length', 'width'], 'species', 'id')
    >>> proposal.left_out
    {'id': 'looks like an ID', 'species': 'taken for the known groups'}
    """
    require_frame(table)
    if not table.columns.is_unique or not all(isinstance(name, str) for name in table.columns):
        raise ValueError("Every column needs a name of its own, which must be a string.")
    columns = describe_columns(table := table.reset_index(drop=True))
    groups = propose_groups(columns)
    features = propose_features(columns, groups)
    return Proposal(
        features,
        [column.name for column in columns if column.category and column.name in features],
        groups,
        propose_row_id(columns),
        propose_weight(columns),
        reasons_left_out(columns, features, groups),
        advise(table, columns, features, None, groups),
    )


def propose_features(columns: Sequence[Column], groups: str | None = None) -> list[str]:
    """The columns with no objection. If they are fewer than two, categorical columns are added."""
    free = [column for column in columns if column.name != groups]
    allowed = [None] if sum(not column.ground for column in free) >= 2 else [None, Ground.CATEGORY]
    return [column.name for column in free if column.ground in allowed]


def propose_groups(columns: Sequence[Column]) -> str | None:
    """The few-valued column whose name says most surely that it holds known groups."""
    doubts = {
        column.name: doubt
        for column in columns
        if 2 <= column.distinct <= MAX_CLUSTERS
        and (doubt := names.doubt_as_groups(column.name)) is not None
    }
    return min(doubts, key=doubts.__getitem__, default=None)


def propose_row_id(columns: Sequence[Column]) -> str | None:
    """The first ID column without repeats, preferring text to numbers; None if there is none."""
    identifiers = [column for column in columns if column.identifier and column.unique]
    return min(identifiers, key=lambda column: column.numeric).name if identifiers else None


def propose_weight(columns: Sequence[Column]) -> str | None:
    return next((column.name for column in columns if column.weight), None)


def reasons_left_out(
    columns: Sequence[Column], used: Sequence[str], groups: str | None
) -> dict[str, str]:
    """Map each unused column to the reason, which is "" if the user simply did not choose it."""
    taken = set(used)
    return {
        column.name: "taken for the known groups" if column.name == groups else column.objection
        for column in columns
        if column.name not in taken
    }
