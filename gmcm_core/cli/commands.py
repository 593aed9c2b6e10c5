"""The arguments of `gmcm fit` and `predict`. The work is imported only once they parse."""

from typing import Any

import click

from gmcm_core.cli.options import EXISTING, NEW, fitting_options, name_list, table_options
from gmcm_core.copula.ranks import TIE_RULES
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import CRITERIA, MARGINALS
from gmcm_core.search.starts import STARTS

_spaces = click.option("--latent", is_flag=True, help="Add scaled ranks and latent values to -o.")


def _clusters(_context: click.Context, _option: click.Parameter, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter(f"give a whole number or auto, not {text!r}.")
    return text if text == "auto" else int(text)


def _components(context: click.Context, option: click.Parameter, text: str) -> int | str | None:
    return None if text == "none" else _clusters(context, option, text)


@click.command()
@click.option(
    "-k",
    "--clusters",
    "n_components",
    default="auto",
    callback=_clusters,
    help="A number, or auto.",
)
@fitting_options
@click.option("--exclude", callback=name_list, help="Columns to leave out, as A,B.")
@click.option(
    "--marginals",
    type=click.Choice(MARGINALS),
    default="auto",
    help="auto fits a smooth map to each measurement; ranks uses only the order of the values.",
)
@click.option("--select-features", is_flag=True, help="Keep the columns that carry the clusters.")
@click.option("--weights", metavar="COLUMN", help="How much each row counts.")
@click.option("--covariance-type", default="auto", help=f"Or {', '.join(FAMILIES)}.")
@click.option("--init", type=click.Choice(["auto", *STARTS]), default="auto")
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA),
    default="auto",
    help="auto asks for clusters that are apart, and no more than are needed.",
)
@click.option("--stability", is_flag=True, help="Refit resamples, to see which clusters survive.")
@click.option("--prior-strength", default=1.0, help="0 is plain maximum likelihood.")
@click.option("--ties", type=click.Choice(TIE_RULES), default="auto")
@click.option("--order", "orders", multiple=True, help="Rank a column of words, as size=S,M,L.")
@click.option(
    "--reduce",
    default="auto",
    callback=_components,
    help="Principal components to fit: a number, auto or none.",
)
@click.option("--scheduler", envvar="GMCM_SCHEDULER", help="The address of a Dask scheduler.")
@click.option("--save", type=NEW, help="Write the model as JSON.")
@_spaces
@table_options
def fit(**arguments: Any) -> None:
    """Find clusters in FILE."""
    from gmcm_core.cli import clustering

    clustering.fit(**arguments)


@click.command()
@click.argument("model", type=EXISTING)
@_spaces
@table_options
def predict(**arguments: Any) -> None:
    """Assign the rows of FILE with a saved MODEL."""
    from gmcm_core.cli import clustering

    clustering.predict(**arguments)
