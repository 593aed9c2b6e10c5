"""The arguments of `gmcm fit`, `predict` and `idr`. The work is imported only once they parse."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.fitting.starts import STARTS

Command = Callable[..., None]

_EXISTING = click.Path(exists=True, dir_okay=False, path_type=Path)
_NEW = click.Path(dir_okay=False, path_type=Path)


def _names(_context: click.Context, _option: click.Parameter, text: str | None) -> list[str] | None:
    return next(csv.reader([text], skipinitialspace=True)) if text else None


def _clusters(_context: click.Context, _option: click.Parameter, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter(f"give a whole number or auto, not {text!r}.")
    return text if text == "auto" else int(text)


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


_table = _together(
    click.argument("file", type=_EXISTING),
    click.option(
        "-o", "--output", type=_NEW, help="Write the table with results (.csv, .tsv, .xlsx)."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
    click.option("--sheet", help="The sheet of a workbook, or the object in an .RData file."),
    click.option("--encoding", help="Such as utf-8 or cp1252."),
    click.option("--delimiter", help="One character, tab or whitespace."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--header/--no-header", default=None, help="Whether a row names the columns."),
    click.option("--skip-rows", type=click.IntRange(0), help="Rows above the table."),
    click.option("--missing", callback=_names, help="More words that mean missing, as A,B."),
    click.option("--text-columns", callback=_names, help="Columns to keep as text, as A,B."),
)
_fitting = _together(
    click.option("--columns", callback=_names, help="As A,B,C.  [default: the continuous ones]"),
    click.option("--method", type=click.Choice(list(METHODS)), default="exact"),
    click.option("--seed", "random_state", type=click.IntRange(0), default=0),
    click.option("--report", type=_NEW, help="Write a self-contained HTML report."),
)
_spaces = click.option("--latent", is_flag=True, help="Add scaled ranks and latent values to -o.")


@click.command()
@click.option(
    "-k",
    "--clusters",
    "n_components",
    default="auto",
    callback=_clusters,
    help="A number, or auto.",
)
@_fitting
@click.option("--covariance-type", default="auto", help=f"Or {', '.join(FAMILIES)}.")
@click.option("--init", type=click.Choice(["auto", *STARTS]), default="auto")
@click.option("--prior-strength", default=1.0, help="0 is plain maximum likelihood.")
@click.option("--ties", type=click.Choice(["average", "max", "random"]), default="average")
@click.option("--scheduler", envvar="GMCM_SCHEDULER", help="The address of a Dask scheduler.")
@click.option("--save", type=_NEW, help="Write the model as JSON.")
@_spaces
@_table
def fit(**arguments: Any) -> None:
    """Find clusters in FILE."""
    from gmcm_core.cli import analyses

    analyses.fit(**arguments)


@click.command()
@click.argument("model", type=_EXISTING)
@_spaces
@_table
def predict(**arguments: Any) -> None:
    """Assign the rows of FILE with a saved MODEL."""
    from gmcm_core.cli import analyses

    analyses.predict(**arguments)


@click.command()
@click.option(
    "--evidence",
    type=click.Choice(["low", "high", "absolute"]),
    required=True,
    help="Which scores are strong: low for p-values, absolute for t or z.",
)
@click.option("--threshold", type=click.FloatRange(0, 1), default=0.05)
@click.option("--rate", type=click.Choice(["adjusted", "local"]), default="adjusted")
@_fitting
@_table
def idr(**arguments: Any) -> None:
    """Find the rows of FILE that reproduce across experiments."""
    from gmcm_core.cli import analyses

    analyses.idr(**arguments)
