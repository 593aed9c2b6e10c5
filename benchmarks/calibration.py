"""The false share and the power of reproducibility calls at 0.05, on tables with a known truth.

python -m benchmarks.calibration [--forms plain,floor] [--signals weak] [--seed 0] [--effort 1]
"""

import argparse
from itertools import count, cycle, islice, product

import numpy as np

from benchmarks.known_truth import BREAKS, FORMS, Outcome, trials
from benchmarks.markdown import print_header, print_row
from gmcm_core.idr.model import Signal

NOISE = (0.05, 0.25, 0.5, 0.75, 0.95)
SIGNALS = {"weak": (1, 1, 0.6), "wide": (1.5, 1.5, 0.5), "strong": (2.5, 1, 0.8)}
TABLES = {300: 8, 2000: 3, 20_000: 2}  # by their rows: the fewest that a cell is judged on
SHAPES = [(300, 2), (300, 4), (2000, 2), (2000, 3), (20_000, 2)]  # rows and experiments
# The other forms take these in turn, so that each meets every length and every signal.
TURNS = [(300, 3), (2000, 2), (20_000, 2), (2000, 4), (20_000, 3), (300, 2)]
STANDARD_ERROR, MOST_BATCHES = 0.02, 15  # a cell with few calls, or near the target, gets more
BREAK_TABLES = 5
TARGET = 0.08
DOUBTS = ("agree too", "No group of rows", "agree throughout", "less clearly", "far less")


def lines() -> list[tuple[str, str, tuple[int, int]]]:
    found = [("plain", signal, shape) for signal, shape in product(SIGNALS, SHAPES)]
    for i, form in enumerate(list(FORMS)[1:]):
        shapes = islice(cycle(TURNS), i, None)
        found += [(form, signal, shape) for signal, shape in zip(SIGNALS, shapes, strict=False)]
    return found + [
        (form, signal, (2000, 2)) for form, signal in product(BREAKS, ("weak", "strong"))
    ]


def cell(
    signal: Signal, shape: tuple[int, int], form: str, seed: int, effort: int
) -> list[Outcome]:
    batch = BREAK_TABLES if form in BREAKS else TABLES[shape[0]]
    outcomes, seeds = [], count(seed * 10**6)
    for _ in range(MOST_BATCHES):
        outcomes += trials(signal, *shape, form, islice(seeds, effort * batch))
        shares = [outcome.false_share for outcome in outcomes]
        error = np.std(shares, ddof=1) / np.sqrt(len(shares))
        if form in BREAKS or (
            error <= STANDARD_ERROR and abs(np.mean(shares) - TARGET) >= 2 * error
        ):
            break
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", default=",".join(FORMS | BREAKS))
    parser.add_argument("--signals", default=",".join(SIGNALS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=int, default=1, help="times as many tables")
    arguments = parser.parse_args()
    print("In %: false share / power (with the true parameters). w: tables that drew a warning.")
    print_header("Scores", "Signal", "Table", *(f"{share:.0%} noise" for share in NOISE))
    worst, tables = 0.0, 0
    for form, name, shape in lines():
        if form not in arguments.forms.split(",") or name not in arguments.signals.split(","):
            continue
        texts = []
        for noise in NOISE:
            signal = Signal(noise, *SIGNALS[name])
            outcomes = cell(signal, shape, form, arguments.seed, arguments.effort)
            false, power, ideal = np.mean([outcome[:3] for outcome in outcomes], axis=0)
            texts.append(f"{100 * false:.1f} / {100 * power:.0f} ({100 * ideal:.0f})")
            tables += len(outcomes)
            if form in BREAKS:
                warned = [any(d in " ".join(o.warnings) for d in DOUBTS) for o in outcomes]
                texts[-1] += f" w{100 * np.mean(warned):.0f}"
            else:
                worst = max(worst, false)
        print_row(form, name, f"{shape[0]:,} × {shape[1]}", *texts)
    print(f"\n{tables:,} tables. The worst cell of the model's own data: {worst:.3f} (≤ {TARGET}).")
    raise SystemExit(int(worst > TARGET))


if __name__ == "__main__":
    main()
