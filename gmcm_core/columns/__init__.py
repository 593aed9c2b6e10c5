"""What each column of a table is, and which part it should play."""

from gmcm_core.columns.description import MAX_GROUPS, Column, Ground, Kind, describe_columns
from gmcm_core.columns.proposal import propose_features, propose_groups, propose_row_id

__all__ = [
    "MAX_GROUPS",
    "Column",
    "Ground",
    "Kind",
    "describe_columns",
    "propose_features",
    "propose_groups",
    "propose_row_id",
]
