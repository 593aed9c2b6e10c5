"""A project from several files. Their joined table, as CSV, stands in for the source file."""

from gmcm_core.matching import Replicates
from gmcm_core.project.settings import Settings
from gmcm_core.project.work import Dataset, Project


def project_of(found: Replicates, with_source: bool = True) -> Project:
    table, row_id = found.table, found.table.frame.columns[0]
    source = table.as_typed(strays=False).to_csv(index=False).encode() if with_source else b""
    dataset = Dataset(table, source, {"text_columns": [row_id], "keep_codes": ["*"]})
    settings = Settings(features=found.columns, groups=None, row_id=row_id)
    return Project(dataset, settings | {"experiments": found.columns, "matched": True})
