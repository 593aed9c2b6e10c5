"""The arguments of `gmcm idr`. The work is imported only once they parse."""

from pathlib import Path
from typing import Any

import click

from gmcm_core.cli.options import EXISTING, NEW, fitting_options, name_list, table_flags, together

_FILE_TYPES = ["narrowPeak", "broadPeak", "gappedPeak", "bed", "bedpe"]
_RATE = click.FloatRange(0, 1)
_ENCODES_OUTPUT = Path("idrValues.txt")

_peak_options = together(
    click.option("-p", "--peak-list", type=EXISTING, help="Take the regions from these peaks."),
    click.option(
        "--use-best-multisummit-IDR",
        "best_summit",
        is_flag=True,
        help="Give listed peaks that differ only in their summits the best local IDR among them.",
    ),
    click.option("--input-file-type", type=click.Choice(_FILE_TYPES), help="[default: detected]"),
    click.option(
        "--output-file-type",
        "layout",
        type=click.Choice([name for name in _FILE_TYPES if name != "gappedPeak"]),
        help="Write peaks as ENCODE's idr does.  [default: by the output's ending]",
    ),
)
_encodes_spellings = together(
    click.option(
        "-s",
        "--samples",
        type=EXISTING,
        nargs=2,
        help="Two files of peaks. The result is one too, and idrValues.txt unless it is named.",
    ),
    click.option("--output-file", type=NEW, help="As --output."),
    click.option("--soft-idr-threshold", type=_RATE, help="As --threshold."),
    click.option("-i", "--idr-threshold", type=_RATE, help="Write only the rows below this IDR."),
    click.option("--plot", is_flag=True, help="As --report OUTPUT.html."),
    click.option("--random-seed", type=click.IntRange(0), help="As --seed."),
    click.option("-l", "--log-output-file", "log", type=NEW, help="Keep the summary in this file."),
    click.option(
        "--allow-negative-scores", is_flag=True, expose_value=False, help="They always are."
    ),
)


@click.command()
@click.option(
    "--evidence",
    type=click.Choice(["low", "high", "absolute"]),
    help="Which scores are strong: low for p-values, absolute for t or z, high for peaks.  "
    "[required for tables]",
)
@click.option("--threshold", type=_RATE, help="Call the rows below this IDR.  [default: 0.05]")
@click.option("--rate", type=click.Choice(["adjusted", "local"]), default="adjusted")
@click.option("--called-only", is_flag=True, help="Write only the rows that are called.")
@click.option(
    "--noise",
    type=click.Choice(["independent", "correlated"]),
    default="independent",
    help="Correlated allows for a bias that the experiments share.",
)
@click.option(
    "--signs",
    callback=name_list,
    help="Each experiment's signed effect, as A,B. Rows whose signs disagree are not called.  "
    "[default: found]",
)
@click.option("--ignore-signs", is_flag=True, help="Call rows whatever their directions.")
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
@_peak_options
@fitting_options
@table_flags
@_encodes_spellings
@click.argument("files", nargs=-1, type=EXISTING)
def idr(**arguments: Any) -> None:
    """Find the rows that reproduce across experiments.

    Give one table with a column for each experiment, or one file for each. Tables are joined on an
    ID, and files of peaks or loops are matched by overlap. The last flags are ENCODE's.
    """
    arguments = _in_our_words(**arguments)
    if not arguments["files"]:
        raise click.UsageError(
            "Missing argument 'FILES'. Give a table, or a file for each experiment."
        )
    from gmcm_core.cli import reproducibility

    reproducibility.idr(**arguments)


def _in_our_words(
    samples: tuple[Path, ...] | None,
    output_file: Path | None,
    soft_idr_threshold: float | None,
    idr_threshold: float | None,
    plot: bool,
    random_seed: int | None,
    called_only: bool,
    **ours: Any,
) -> dict[str, Any]:
    """Translate ENCODE's flags. `kept_below` is the IDR below which rows are written, if any."""
    if output_file and ours["output"]:
        raise click.UsageError("--output and --output-file are one flag. Give one of them.")
    if soft_idr_threshold is not None and ours["threshold"] is not None:
        raise click.UsageError(
            "--threshold and --soft-idr-threshold are one flag. Give one of them."
        )
    output = ours["output"] or output_file or (_ENCODES_OUTPUT if samples else None)
    if plot and not (output or ours["report"]):
        raise click.UsageError("--plot names its report after the output. Give -o, or --report.")
    thresholds = ours["threshold"], soft_idr_threshold, idr_threshold, 0.05
    threshold = next(value for value in thresholds if value is not None)
    return ours | {
        "files": [*(samples or ()), *ours["files"]],
        "output": output,
        "as_peaks": bool(samples),
        "report": ours["report"] or (Path(f"{output}.html") if plot else None),
        "threshold": threshold,
        "kept_below": threshold if called_only else idr_threshold,
        "random_state": ours["random_state"] if random_seed is None else random_seed,
    }
