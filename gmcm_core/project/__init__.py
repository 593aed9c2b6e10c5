"""One person's work on one table: the table, the settings and the runs."""

from gmcm_core.project.settings import Settings
from gmcm_core.project.work import Additions, Dataset, NamedRun, Project

__all__ = ["Additions", "Dataset", "NamedRun", "Project", "Settings"]
