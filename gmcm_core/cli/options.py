"""The arguments that several commands share."""

import csv
from collections.abc import Callable
from pathlib import Path

import click

from gmcm_core.fitting.methods import METHODS

Command = Callable[..., None]

EXISTING = click.Path(exists=True, dir_okay=False, path_type=Path)
NEW = click.Path(dir_okay=False, path_type=Path)


def name_list(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> list[str] | None:
    return next(csv.reader([text], skipinitialspace=True)) if text else None


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


table_flags = together(
    click.option(
        "-o", "--output", type=NEW, help="Write the table with results (.csv, .tsv, .xlsx)."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
    click.option("--sheet", help="A sheet, an R object or an FCS data set."),
    click.option("--encoding", help="Such as utf-8 or cp1252."),
    click.option("--delimiter", help="One character, tab or whitespace."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--header/--no-header", default=None, help="Whether a row names the columns."),
    click.option("--skip-rows", type=click.IntRange(0), help="Rows above the table."),
    click.option("--missing", callback=name_list, help="More words that mean missing, as A,B."),
    click.option("--text-columns", callback=name_list, help="Columns to keep as text, as A,B."),
    click.option(
        "--keep-codes",
        callback=name_list,
        help="Columns in which numbers such as -999 are measurements, as A,B, or '*' for all.",
    ),
    click.option("--transpose", is_flag=True, help="The file has a sample in each column."),
    click.option("--zero-missing", callback=name_list, help="Columns in which 0 means missing."),
    click.option("--one-row-per", metavar="COLUMN", help="Keep the first row of each ID."),
    click.option(
        "--ordered-columns",
        callback=name_list,
        help="Columns whose labels are ratings in stored order, or whose times are durations.",
    ),
    click.option(
        "--compensate/--no-compensate",
        default=None,
        help="Whether to apply an FCS file's spillover matrix.  [default: it is]",
    ),
)
table_options = together(click.argument("file", type=EXISTING), table_flags)
fitting_options = together(
    click.option("--columns", callback=name_list, help="As A,B,C.  [default: those that suit]"),
    click.option("--method", type=click.Choice(list(METHODS)), default="exact"),
    click.option("--seed", "random_state", type=click.IntRange(0), default=0),
    click.option("--report", type=NEW, help="Write a self-contained HTML report."),
)
