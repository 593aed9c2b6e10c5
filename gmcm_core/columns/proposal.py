"""Which part each column should play."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from gmcm_core.columns import names
from gmcm_core.columns.advice import Advice, advise
from gmcm_core.columns.description import A_CATEGORY, Column, describe_columns
from gmcm_core.fitting.options import MAX_CLUSTERS


@dataclass(frozen=True)
class Proposal:
    """The part that each column of a table should play. All of it is a guess.

    Attributes
    ----------
    features : list of str
        The columns to cluster on.
    categories : list of str
        Those of them that hold unordered words, which a fit takes as unordered categoricals.
    groups, row_id, weight : str or None
        The columns that seem to hold known groups, the rows' names and sampling weights.
    left_out : dict of str to str
        Why each column that is no feature is none.
    advice : list of Advice
        Doubts about the features, each with a `message`, a `remedy` and its `columns`.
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

    Parameters
    ----------
    table : DataFrame
        With a row for each thing, and columns named by strings, each once.

    Returns
    -------
    Proposal
    """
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
        advise(table, columns, features, None),
    )


def propose_features(columns: Sequence[Column], groups: str | None = None) -> list[str]:
    """Categories are proposed only where there are not two columns with an order."""
    free = [column for column in columns if column.name != groups]
    allowed = [""] if sum(not column.objection for column in free) >= 2 else ["", A_CATEGORY]
    return [column.name for column in free if column.objection in allowed]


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
    """An ID that no two rows share. Words go before numbers."""
    identifiers = [column for column in columns if column.identifier and column.unique]
    return min(identifiers, key=lambda column: column.numeric).name if identifiers else None


def propose_weight(columns: Sequence[Column]) -> str | None:
    return next((column.name for column in columns if column.weight), None)


def reasons_left_out(
    columns: Sequence[Column], used: Sequence[str], groups: str | None
) -> dict[str, str]:
    """The reason for each column that is not used. It is empty where only the user knows it."""
    taken = set(used)
    return {
        column.name: "taken for the known groups" if column.name == groups else column.objection
        for column in columns
        if column.name not in taken
    }
