"""The false share and the power of reproducibility calls at 0.05, on tables with a known truth.

python -m benchmarks.calibration [--forms plain,floor] [--signals weak] [--noises correlated]
"""

import argparse
from itertools import count, cycle, islice, product
from operator import contains
from typing import NamedTuple

import numpy as np

from benchmarks.known_truth import BIASES, BREAKS, FORMS, OF_THREE, Outcome, trials
from benchmarks.markdown import print_header, print_row
from gmcm_core.idr.model import NOISES, Signal

NOISE = (0.05, 0.25, 0.5, 0.75, 0.95)
SIGNALS = {"weak": (1, 1, 0.6), "wide": (1.5, 1.5, 0.5), "strong": (2.5, 1, 0.8)}
TABLES = {300: 8, 2000: 3, 20_000: 2}  # by their rows: the fewest that a cell is judged on
SHAPES = [(300, 2), (300, 4), (2000, 2), (2000, 3), (20_000, 2)]  # rows and experiments
# The other forms take these in turn, so that each meets every length and every signal.
TURNS = [(300, 3), (2000, 2), (20_000, 2), (2000, 4), (20_000, 3), (300, 2)]
STANDARD_ERROR, MOST_BATCHES = 0.02, 15  # a cell with few calls, or near the target, gets more
BREAK_TABLES = 10
TARGET = 0.08
CORRELATED_TARGET = 0.10


class Line(NamedTuple):
    form: str
    signal: str
    shape: tuple[int, int]
    noise: str = "independent"  # the model that is fitted

    @property
    def target(self) -> float | None:
        """The largest mean false share, or None where the data break the model."""
        if self.noise == "correlated":
            return CORRELATED_TARGET
        return None if self.form in BREAKS else TARGET


def lines() -> list[Line]:
    found = [Line("plain", signal, shape) for signal, shape in product(SIGNALS, SHAPES)]
    for i, form in enumerate(list(FORMS)[1:]):
        turns = [shape for shape in TURNS if shape[1] > 2 or form not in OF_THREE]
        shapes = islice(cycle(turns), i, None)
        found += [Line(form, *turn) for turn in zip(SIGNALS, shapes, strict=False)]
    found += [Line(form, signal, (2000, 2)) for form, signal in product(BREAKS, ("weak", "strong"))]
    for form in "plain", *BIASES:
        found += [Line(form, signal, (2000, 2), "correlated") for signal in SIGNALS]
        found.append(Line(form, "weak", (20_000, 3), "correlated"))
        found.append(Line(form, "strong", (300, 2), "correlated"))
    return found


def cell(line: Line, null_weight: float, seed: int, effort: int) -> list[Outcome]:
    signal, target = Signal(null_weight, *SIGNALS[line.signal]), line.target
    batch = BREAK_TABLES if line.form in BREAKS else TABLES[line.shape[0]]
    outcomes, seeds = [], count(seed * 10**6)
    for _ in range(MOST_BATCHES):
        tables = islice(seeds, effort * batch)
        outcomes += trials(signal, *line.shape, line.form, tables, line.noise)
        shares = [outcome.false_share for outcome in outcomes]
        error = np.std(shares, ddof=1) / np.sqrt(len(shares))
        if not target or (error <= STANDARD_ERROR and abs(np.mean(shares) - target) >= 2 * error):
            break
    return outcomes


def warned(outcomes: list[Outcome]) -> str:
    """Of the tables with calls, the share that drew a warning of shared bias or of misfit."""
    found = [bool(o.shared_bias or o.misfits) for o in outcomes if o.false_share or o.power]
    return f" w{100 * np.mean(found):.0f}" if found else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", default=",".join(FORMS | BREAKS))
    parser.add_argument("--signals", default=",".join(SIGNALS))
    parser.add_argument("--noises", default=",".join(NOISES), help="the models that are fitted")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=int, default=1, help="times as many tables")
    arguments = parser.parse_args()
    chosen = [names.split(",") for names in (arguments.forms, arguments.signals, arguments.noises)]
    print("In %: false share / power (with the true parameters). w: tables that drew a warning.")
    print_header("Noise", "Scores", "Signal", "Table", *(f"{share:.0%} noise" for share in NOISE))
    worst, tables = dict.fromkeys((TARGET, CORRELATED_TARGET), 0.0), 0
    for line in lines():
        if not all(map(contains, chosen, (line.form, line.signal, line.noise))):
            continue
        texts = []
        for null_weight in NOISE:
            outcomes = cell(line, null_weight, arguments.seed, arguments.effort)
            false, power, ideal = np.mean([outcome[:3] for outcome in outcomes], axis=0)
            texts.append(f"{100 * false:.1f} / {100 * power:.0f} ({100 * ideal:.0f})")
            tables += len(outcomes)
            if line.target:
                worst[line.target] = max(worst[line.target], false)
            if line.noise == "independent" and line.form in ("plain", *BREAKS):
                texts[-1] += warned(outcomes)
        print_row(line.noise, line.form, line.signal, "{:,} × {}".format(*line.shape), *texts)
    print(f"\n{tables:,} tables.")
    for target, false in worst.items():
        print(f"The worst cell with a target of {target}: {false:.3f}.")
    raise SystemExit(int(any(false > target for target, false in worst.items())))


if __name__ == "__main__":
    main()
