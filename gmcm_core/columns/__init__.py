"""Describe a table's columns and propose their roles: feature, known groups, row ID or weight."""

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
