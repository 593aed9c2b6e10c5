"""How often a table of one group is called distinct.

    python -m benchmarks.verdict [--tables 160] [--seed 0]

Every kind of dependence meets every coarsening equally often. The rest is drawn at random: 100 to
20,000 rows, 2 to 10 features, Kendall's tau from 0.1 to 0.7, and K from 2 to 4 or chosen.
"""

import argparse
from itertools import cycle, islice, product

import numpy as np
import pandas as pd

from benchmarks.markdown import print_header, print_row
from benchmarks.one_group import COARSENINGS, DEPENDENCE
from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain

# Short tables are where chance makes valleys, so most are short.
ROWS = {100: 0.4, 300: 0.3, 1000: 0.2, 4000: 0.07, 20_000: 0.03}
FEATURES = [2, 4, 10]
CLUSTERS: list[int | str] = [2, 2, 3, 4, "auto"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=160)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, results = np.random.default_rng(arguments.seed), []
    for dependence, coarsening in islice(cycle(product(DEPENDENCE, COARSENINGS)), arguments.tables):
        n, p = rng.choice(list(ROWS), p=list(ROWS.values())), rng.choice(FEATURES)
        tau, K = rng.uniform(0.1, 0.7), CLUSTERS[rng.integers(len(CLUSTERS))]
        values = COARSENINGS[coarsening](DEPENDENCE[dependence](rng, n, p, tau))
        model = drain(GMCM(K).fit_steps(values))
        results.append((dependence, model.verdict_))
        if model.verdict_ == "distinct":
            print(
                f"Distinct: {dependence}, {coarsening}, {n} x {p}, tau {tau:.2f}, K = {K}",
                flush=True,
            )
    verdicts = ["none", "overlapping", "distinct"]
    counts = pd.crosstab(*map(list, zip(*results, strict=True))).reindex(
        columns=verdicts, fill_value=0
    )
    print_header("Dependence", *verdicts)
    for dependence in DEPENDENCE:
        print_row(dependence, *counts.loc[dependence])


if __name__ == "__main__":
    main()
