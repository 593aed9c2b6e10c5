"""Adjusted Rand index and processor time on the labelled tables, beside mclust if it is installed.

    GMCM_REFERENCE_DATA=<folder> python -m benchmarks.clustering [--only given chosen changed]

"given" tells each method the number of groups, and "chosen" does not. "changed" gives it, on tables
that are made skewed or coarse. Our times leave out compiling. mclust cannot take gaps, so it gets
each column's median in their place. Where it fails, its ARI counts as 0.
"""

import argparse
import time
from collections.abc import Callable
from subprocess import CalledProcessError
from typing import NamedTuple

import numpy as np
from scipy.stats import zscore
from sklearn.metrics import adjusted_rand_score

from benchmarks.labelled_tables import Labelled, all_labelled_tables, reference_folder
from benchmarks.markdown import print_header, print_row
from benchmarks.one_group import floored, in_levels, with_gaps
from benchmarks.peers import has_r_package, run_r
from gmcm_core import GMCM
from gmcm_core.copula import compiling
from gmcm_core.fitting.driver import drain

CHANGES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Skewed": lambda values: np.exp(2 * zscore(values)),
    "Five levels": in_levels,
    "Floored at 40%": floored,
    "30% gaps": with_gaps,
}
MCLUST = """
seconds <- system.time(fit <- Mclust(x, G = {counts}, verbose = FALSE))
result <- c(sum(seconds[1:2]), fit$G, fit$classification)
"""


class Outcome(NamedTuple):
    n_clusters: float = np.nan
    ari: float = 0.0
    seconds: float = np.nan
    verdict: str | None = "refused"


def ours(table: Labelled, K: int | str, timed: bool) -> Outcome:
    compiled, began = set(compiling._compiled), time.process_time()
    try:
        model = drain(GMCM(K).fit_steps(table.values))
    except ValueError:
        return Outcome()
    seconds = time.process_time() - began
    if timed and set(compiling._compiled) != compiled:
        return ours(table, K, timed=False)
    ari = adjusted_rand_score(table.groups, model.labels_)
    return Outcome(model.n_components_, ari, seconds, model.verdict_)


def mclust(table: Labelled, K: int | str) -> Outcome:
    if not has_r_package("mclust"):
        return Outcome(ari=np.nan)
    values = np.where(np.isnan(table.values), np.nanmedian(table.values, axis=0), table.values)
    try:
        code = MCLUST.format(counts="1:9" if K == "auto" else K)
        seconds, n_clusters, *labels = np.atleast_1d(run_r("mclust", code, values))
    except (CalledProcessError, ValueError):
        return Outcome()
    return Outcome(n_clusters, adjusted_rand_score(table.groups, np.array(labels, int)), seconds)


def side_by_side(tables: dict[str, Labelled], given: bool) -> None:
    print_header("Table", "Groups", "K", "Verdict", "ARI", "Seconds", "mclust: K", "ARI", "Seconds")
    pairs = []
    for name, table in tables.items():
        K = table.n_groups if given else "auto"
        pairs.append((own := ours(table, K, timed=True), peer := mclust(table, K)))
        cells = [(f"{o.n_clusters:.0f}", f"{o.ari:z.2f}", f"{o.seconds:.2f}") for o in (own, peer)]
        print_row(name, table.n_groups, cells[0][0], own.verdict, *cells[0][1:], *cells[1])
    truths = [table.n_groups for table in tables.values()]
    for title, outcomes in zip(("GMCM Explorer", "mclust"), zip(*pairs, strict=True), strict=True):
        right = np.equal([outcome.n_clusters for outcome in outcomes], truths).sum()
        print(
            f"\n{title}: mean ARI {np.mean([o.ari for o in outcomes]):.3f}, right K {right} times"
        )
    ratio = np.nanmedian([own.seconds / peer.seconds for own, peer in pairs])
    print(f"\nMedian ratio of processor times: {ratio:.1f}")


def changed(tables: dict[str, Labelled]) -> None:
    print_header("Table", *CHANGES)
    scores = []
    for name, table in tables.items():
        K, variants = (
            table.n_groups,
            [table._replace(values=f(table.values)) for f in CHANGES.values()],
        )
        scores.append([(ours(t, K, timed=False).ari, mclust(t, K).ari) for t in variants])
        print_row(name, *(f"{own:z.2f} / {peer:z.2f}" for own, peer in scores[-1]))
    print_row("Mean", *(f"{own:.3f} / {peer:.3f}" for own, peer in np.mean(scores, axis=0)))


def main() -> None:
    parts = ["given", "chosen", "changed"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen, tables = parser.parse_args().only, all_labelled_tables(reference_folder())
    for part in chosen:
        if part == "changed":
            changed(tables)
        else:
            side_by_side(tables, given=part == "given")


if __name__ == "__main__":
    main()
