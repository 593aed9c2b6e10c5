"""One person's work on one table: the table, the settings and the runs."""

from gmcm_core.project.settings import Settings
from gmcm_core.project.work import Dataset, NamedRun, Notes, Project

__all__ = ["Dataset", "NamedRun", "Notes", "Project", "Settings"]
