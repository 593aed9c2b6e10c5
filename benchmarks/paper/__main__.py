"""Rerun the experiments of Kasa and Rajan, and print benchmarks/results/paper.md.

python -m benchmarks.paper [--quick] [--results FILE] [--data FOLDER]
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.paper.contest import FULL, QUICK, Budget
from benchmarks.paper.real_tables import CLEVELAND, GENES, cleveland_trials, gene_trials
from benchmarks.paper.report import report
from benchmarks.paper.results import collect
from benchmarks.paper.simulations import Trial, simulated_trials
from gmcm_core.examples import download


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.paper",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--quick", action="store_true", help="a few short fits; no downloads")
    parser.add_argument("--results", type=Path, help="keep each fit here, and go on from there")
    parser.add_argument("--replicates", type=int, help="data sets in each setting (30)")
    parser.add_argument("--learning-rate", type=float, help="AD-GMCM's, for clustering (0.001)")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("GMCM_REFERENCE_DATA") or None,
        help=f"the folder with {CLEVELAND} and {GENES}; by default GMCM_REFERENCE_DATA, or else "
        "they are downloaded",
    )
    options = parser.parse_args(arguments)
    budget = QUICK if options.quick else FULL
    budget = budget._replace(
        replicates=options.replicates or budget.replicates,
        learning_rate=options.learning_rate or budget.learning_rate,
    )
    trials = list(simulated_trials(budget))
    if options.quick and options.data is None:
        print("Leaving out the real tables: the quick run downloads nothing.", file=sys.stderr)
    else:
        trials += _real_trials(options.data, budget)
    tag = f"{budget.max_iter} iterations at {budget.learning_rate}"
    print(report(collect(trials, options.results, tag)))


def _real_trials(folder: Path | None, budget: Budget) -> list[Trial]:
    trials: list[Trial] = []
    for name, make in ((CLEVELAND, cleveland_trials), (GENES, gene_trials)):
        try:
            trials += make(folder / name if folder else download(name), budget)
        except (OSError, ValueError) as error:
            print(f"Leaving out {name}: {error}", file=sys.stderr)
    return trials


if __name__ == "__main__":
    main()
