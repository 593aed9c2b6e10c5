"""The tables that the commands read and write, and the columns that they take."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import click
import pandas as pd

from gmcm_core.analysis.views import pick_columns
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.exporting.spreadsheets import csv_bytes, excel_bytes
from gmcm_core.project import Dataset, Project
from gmcm_core.reading import ReadOptions, ReadWarning, Table, read_quietly
from gmcm_core.reading.for_model import read_for_model

_NOT_WRITTEN = (".parquet", ".xls", ".ods", ".gz", ".zip", ".rds", ".rdata")


def check_paths(inputs: list[Path], outputs: list[Path | None], also: tuple[str, ...] = ()) -> None:
    """Refuse unusable output paths before the fit starts. `also` allows further extensions."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if not path.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {path}: its folder does not exist.")
        if path.suffix.lower() in set(_NOT_WRITTEN) - set(also):
            raise ValueError(
                f"Cannot write {path.suffix} files. Tables can be .csv, .tsv or .xlsx."
            )
        if path.resolve() in taken:
            raise ValueError(f"{path} is already an input or an output. Choose another name.")
        taken.add(path.resolve())


def reading_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take the reader's options out of `arguments`."""
    given = {field.name: arguments.pop(field.name) for field in fields(ReadOptions)}
    if given["delimiter"] in ("tab", r"\t"):
        given["delimiter"] = "\t"
    return {name: value for name, value in given.items() if value is not None}


def read_project(file: Path, arguments: dict[str, Any], model: GMCM | None = None) -> Project:
    """Read a file into a project. With a model, read it the way its training table was read."""
    options, context = reading_options(arguments), click.get_current_context()
    table = read_quietly(file, **options)
    if model:
        table = read_for_model(model, table, partial(read_quietly, file), options)
        # The table's notes are printed, so a `ReadWarning` would only repeat them.
        context.with_resource(catch_warnings(action="ignore", category=ReadWarning))
    context.with_resource(_explaining_refusals(table))
    return Project.begin(Dataset(table, b""))


@contextmanager
def _explaining_refusals(table: Table) -> Iterator[None]:
    """Append the reader's warnings to any `ValueError` in the block; they often show its cause."""
    try:
        yield
    except ValueError as error:
        if not table.warnings:
            raise
        raise ValueError(
            f"{error} When {table.name} was read: {' '.join(table.warnings)}"
        ) from error


def chosen_columns(project: Project, asked: list[str] | None, proposed: list[str]) -> pd.DataFrame:
    if asked and len(set(asked)) < len(asked):
        raise ValueError("--columns names a column twice. Name each once.")
    if not asked and len(proposed) < 2:
        found = f"only “{proposed[0]}” is" if proposed else "no column is"
        raise ValueError(
            f"At least two features are needed, and in {project.table.name} {found} suitable. "
            "Name the features with --columns."
        )
    return pick_columns(project.frame, asked or proposed)


def table_bytes(frame: pd.DataFrame, path: Path) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return excel_bytes(frame)
    return csv_bytes(frame, "\t" if suffix == ".tsv" else ",")
