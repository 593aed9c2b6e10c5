"""The arguments of `gmcm idr`. The work is imported only once they parse."""

from typing import Any

import click

from gmcm_core.cli.options import fitting_options, table_options


@click.command()
@click.option(
    "--evidence",
    type=click.Choice(["low", "high", "absolute"]),
    required=True,
    help="Which scores are strong: low for p-values, absolute for t or z.",
)
@click.option("--threshold", type=click.FloatRange(0, 1), default=0.05)
@click.option("--rate", type=click.Choice(["adjusted", "local"]), default="adjusted")
@fitting_options
@table_options
def idr(**arguments: Any) -> None:
    """Find the rows of FILE that reproduce across experiments."""
    from gmcm_core.cli import reproducibility

    reproducibility.idr(**arguments)
