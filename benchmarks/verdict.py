"""How often one group is called distinct, and how often groups that lie well apart are.

    python -m benchmarks.verdict [--tables 200] [--seed 0] [--only ...] [--marginals ...]

One group: every shape of column meets every kind of dependence equally often. The rest is drawn at
random: 100 to 20,000 rows, 2 to 10 features, Kendall's tau from 0.1 to 0.7, and K from 2 to 4 or
chosen. Several groups: 2 to 5, whose nearest two are 5 to 8 standard deviations apart, in 2 to 10
features, with 30 to 200 rows in each. K is given, and then chosen.
"""

import argparse
from collections.abc import Iterator
from itertools import cycle, islice, product

import numpy as np
import pandas as pd

from benchmarks.markdown import print_header, print_row
from benchmarks.one_group import DEPENDENCE, SHAPES
from benchmarks.several_groups import NUISANCES, groups_apart
from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain

# Short tables are where chance makes valleys, so most are short.
ROWS = {100: 0.4, 300: 0.3, 1000: 0.25, 4000: 0.04, 20_000: 0.01}
FEATURES = [2, 4, 10]
CLUSTERS: list[int | str] = [2, 2, 3, 4, "auto"]
PARTS = ["one", "selected", "several"]
_SELECTED_ROWS = 1000  # at most, since a selection fits several times
VERDICTS = ["none", "overlapping", "distinct"]


def tables_of_one_group(count: int, seed: int) -> Iterator[tuple[str, str, np.ndarray, int | str]]:
    rng = np.random.default_rng(seed)
    for dependence, shape in islice(cycle(product(DEPENDENCE, SHAPES)), count):
        n, p = rng.choice(list(ROWS), p=list(ROWS.values())), rng.choice(FEATURES)
        tau, K = rng.uniform(0.1, 0.7), CLUSTERS[rng.integers(len(CLUSTERS))]
        about = f"{dependence}, {shape}, {n} x {p}, tau {tau:.2f}, K = {K}"
        yield shape, about, SHAPES[shape](DEPENDENCE[dependence](rng, n, p, tau)), K


def tables_of_groups(count: int, seed: int) -> Iterator[tuple[str, np.ndarray, int]]:
    rng = np.random.default_rng(seed)
    for nuisance in islice(cycle(NUISANCES), count):
        K, p, distance = int(rng.integers(2, 6)), rng.choice(FEATURES), rng.uniform(5, 8)
        values = groups_apart(rng, rng.integers(30, 201, K), p, distance)[0]
        yield nuisance, NUISANCES[nuisance](rng, values), K


def one_group(count: int, seed: int, marginals: str) -> None:
    results = []
    for shape, about, values, K in tables_of_one_group(count, seed):
        verdict = drain(GMCM(K, marginals=marginals).fit_steps(values)).verdict_
        results.append((shape, verdict))
        if verdict == "distinct":
            print(f"Distinct: {about}", flush=True)
    found = pd.DataFrame(results, columns=["shape", "verdict"])
    counts = pd.crosstab(found["shape"], found.verdict).reindex(columns=VERDICTS, fill_value=0)
    print_header(f"One group, {marginals}", *VERDICTS)
    for shape, row in [*counts.iterrows(), ("all", counts.sum())]:
        print_row(shape, *row)


def one_group_selected(count: int, seed: int, marginals: str) -> None:
    """With four unrelated columns more, so that a selection has something to leave out."""
    rng, results = np.random.default_rng(seed), []
    for _, about, values, K in tables_of_one_group(count, seed):
        values = np.hstack([values, rng.normal(size=(len(values), 4))])[:_SELECTED_ROWS]
        model = drain(GMCM(K, marginals=marginals, select_features=True).fit_steps(values))
        results.append((len(model.selected_features_) < values.shape[1], model.verdict_))
        if model.verdict_ == "distinct":
            print(f"Distinct on columns {model.selected_features_}: {about}", flush=True)
    print_header(f"One group, selected, {marginals}", *VERDICTS)
    for name, fewer in ("All columns kept", False), ("Fewer kept", True):
        print_row(name, *(results.count((fewer, verdict)) for verdict in VERDICTS))


def several_groups(count: int, seed: int, marginals: str) -> None:
    results = []
    for nuisance, values, K in tables_of_groups(count, seed):
        given, chosen = (drain(GMCM(k, marginals=marginals).fit_steps(values)) for k in (K, "auto"))
        results.append((nuisance, 1, given.verdict_ == "distinct", chosen.n_components_ == K))
    counts = pd.DataFrame(results).groupby(0, sort=False).sum()
    print_header(f"Groups, {marginals}", "Tables", "Distinct", "K chosen rightly")
    for nuisance, row in [*counts.iterrows(), ("all", counts.sum())]:
        print_row(nuisance, *row)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tables", type=int, default=200, help="Of one group; of several, a third."
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--marginals", nargs="+", choices=["auto", "ranks"], default=["auto", "ranks"]
    )
    options = parser.parse_args()
    for marginals in options.marginals:
        if "one" in options.only:
            one_group(options.tables, options.seed, marginals)
        if "selected" in options.only:
            one_group_selected(options.tables, options.seed, marginals)
        if "several" in options.only:
            several_groups(options.tables // 3, options.seed, marginals)


if __name__ == "__main__":
    main()
