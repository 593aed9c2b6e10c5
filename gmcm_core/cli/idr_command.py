"""The arguments of `gmcm idr`. The work is imported only once they parse."""

from typing import Any

import click

from gmcm_core.cli.options import EXISTING, fitting_options, table_options


@click.command()
@click.option(
    "--evidence",
    type=click.Choice(["low", "high", "absolute"]),
    required=True,
    help="Which scores are strong: low for p-values, absolute for t or z, high for peaks.",
)
@click.option("--threshold", type=click.FloatRange(0, 1), default=0.05)
@click.option("--rate", type=click.Choice(["adjusted", "local"]), default="adjusted")
@click.option("--called-only", is_flag=True, help="Write only the rows that are called.")
@click.option(
    "--id", "ids", multiple=True, help="The column that joins the tables; once, or once for each."
)
@click.option(
    "--rank",
    "ranks",
    multiple=True,
    help="The score in each of several files; once, or once for each. For peaks: signal.value, "
    "p.value, q.value, score, or a column's number.",
)
@click.option(
    "--output-file-type",
    "layout",
    type=click.Choice(["narrowPeak", "broadPeak", "bed"]),
    help="Write peaks as ENCODE's idr does.  [default: by the output's ending]",
)
@fitting_options
@table_options
@click.argument("more", nargs=-1, type=EXISTING)
def idr(**arguments: Any) -> None:
    """Find the rows that reproduce across experiments.

    FILE has a column for each experiment. Or give one file for each: tables are joined on an ID,
    and narrowPeak, broadPeak or BED files are matched by overlap.
    """
    from gmcm_core.cli import reproducibility

    reproducibility.idr(**arguments)
