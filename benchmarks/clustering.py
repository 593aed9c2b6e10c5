"""The adjusted Rand index (ARI) on every labelled table, beside mclust, k-means and a release.

    GMCM_REFERENCE_DATA=<folder> python -m benchmarks.clustering [--only given chosen skewed cold]

"given" tells each method the number of groups, and "chosen" does not. "skewed" gives it, after
exp(2z) of the continuous tables. "cold" chooses it on five small tables in a new process.

Times are processor seconds, compared on the small tables. There mclust is run, and so is a release
if --release names its source. Elsewhere they can take minutes, so their ARI is the one recorded
in the folder's labelled-figures.csv. Peers get each column's median in place of a gap, and a
failure counts as an ARI of 0.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import zscore
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from benchmarks.labelled_tables import Labelled, all_labelled_tables, reference_folder
from benchmarks.markdown import print_header, print_row
from benchmarks.peers import has_r_package, run_r
from gmcm_core import GMCM
from gmcm_core.copula import compiling
from gmcm_core.fitting.driver import drain

SMALL = 1000, 13  # rows and columns
PATIENCE = 40  # seconds that a peer gets on a small table; its time then counts as no more
COLD_TABLES = "iris", "diabetes", "banknote", "seeds", "wine"  # of five different widths
MCLUST = """
seconds <- system.time(fit <- Mclust(x, G = {counts}, verbose = FALSE))
result <- c(sum(seconds[1:2]), fit$G, fit$classification)
"""
# Prints the last of several rounds of fits, in a process of its own.
FIT_ELSEWHERE = """
import json, sys, time, warnings, numpy as np
from gmcm_core import GMCM
warnings.simplefilter("ignore")
settings, tables, rounds = json.load(sys.stdin)
for _ in range(rounds):
    began = time.process_time()
    models = [GMCM(**settings).fit(np.array(table)) for table in tables]
seconds, first = time.process_time() - began, models[0]
print(json.dumps([seconds, first.n_components_, *first.labels_.tolist()]))
"""


class Outcome(NamedTuple):
    ari: float = 0.0
    n_clusters: float = np.nan
    seconds: float = np.nan


def ours(
    table: Labelled, K: int | str, marginals: str, seed: int = 0, warm: bool = False
) -> Outcome:
    """With `warm`, a fit that had to compile is repeated."""
    compiled, began = set(compiling._compiled), time.process_time()
    model = GMCM(K, marginals=marginals, reduce="auto", random_state=seed)
    try:
        drain(model.fit_steps(table.values))
    except ValueError:
        return Outcome()
    seconds = time.process_time() - began
    if warm and set(compiling._compiled) != compiled:
        return ours(table, K, marginals, seed)
    return Outcome(adjusted_rand_score(table.groups, model.labels_), model.n_components_, seconds)


def _filled(table: Labelled) -> np.ndarray:
    return np.where(np.isnan(table.values), np.nanmedian(table.values, axis=0), table.values)


def _scored(table: Labelled, found: list[float] | np.ndarray) -> Outcome:
    seconds, n_clusters, *labels = found
    return Outcome(adjusted_rand_score(table.groups, np.array(labels, int)), n_clusters, seconds)


def kmeans(table: Labelled) -> Outcome:
    model = KMeans(table.n_groups, n_init=10, random_state=0)
    return Outcome(adjusted_rand_score(table.groups, model.fit_predict(zscore(_filled(table)))))


def mclust(table: Labelled, K: int | str, recorded: Outcome) -> Outcome:
    if not has_r_package("mclust"):
        return recorded
    code = MCLUST.format(counts="1:9" if K == "auto" else K)
    try:
        return _scored(table, np.atleast_1d(run_r("mclust", code, _filled(table), PATIENCE)))
    except subprocess.TimeoutExpired:
        return recorded._replace(seconds=PATIENCE)
    except (subprocess.CalledProcessError, ValueError):
        return Outcome()


def elsewhere(source: Path, cache: str, *arguments: object) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(source), "JAX_COMPILATION_CACHE_DIR": cache}
    environment["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
    command, given = [sys.executable, "-c", FIT_ELSEWHERE], json.dumps(arguments).encode()
    return json.loads(subprocess.check_output(command, input=given, cwd=source, env=environment))


def side_by_side(
    tables: dict[str, Labelled], figures: pd.DataFrame, given: bool, options: argparse.Namespace
) -> None:
    found: dict[str, dict[str, Outcome]] = {}
    with TemporaryDirectory() as cache:
        for name, table in tables.items():
            K, known = table.n_groups if given else "auto", figures.loc[name]
            small = bool((np.array(table.values.shape) <= SMALL).all())
            row = found[name] = {
                f"{marginals}, seed {seed}": ours(table, K, marginals, seed, warm=not place)
                for marginals in options.marginals
                for place, seed in enumerate(options.seeds)
            }
            recorded = Outcome(np.nan_to_num(known.mclust_ari), table.n_groups)
            if not given:
                recorded = Outcome(np.nan_to_num(known.mclust_auto_ari), known.mclust_auto_k)
            row["mclust"] = mclust(table, K, recorded) if small else recorded
            if given:
                row |= {"k-means": kmeans(table), "release": Outcome(known.c5b51a2_ari)}
            if given and small and options.release:
                fit = {"n_components": K}, [table.values.tolist()], 2
                row["release"] = _scored(table, elsewhere(options.release, cache, *fit))
            if len(found) == 1:
                print_header("Table", "Groups", *(f"{method}: ARI, K, s" for method in row))
            cells = (f"{o.ari:z.2f}, {o.n_clusters:.0f}, {o.seconds:.2f}" for o in row.values())
            print_row(name, table.n_groups, *cells)
    aris, counts, seconds = (
        pd.DataFrame({name: {m: o[i] for m, o in row.items()} for name, row in found.items()}).T
        for i in range(len(Outcome._fields))
    )
    by_kind(aris, figures.kind)
    print_header("Method", "Right K", "Median time over mclust's", "Over the release's", "Slowest")
    for method, own in seconds.items():
        right = (counts[method] == figures.k[counts.index]).sum()
        ratios = (own / seconds.get(other, np.nan) for other in ("mclust", "release"))
        print_row(method, right, *(f"{r.median():.2f}" for r in ratios), f"{own.max():.1f} s")


def by_kind(aris: pd.DataFrame, kinds: pd.Series) -> None:
    """Each method's mean, and the first method's lead over it with its paired standard error."""
    print_header("Tables", *aris.columns)
    for kind, part in [*aris.groupby(kinds), ("all", aris)]:
        leads = part.rsub(part.iloc[:, 0], axis=0)
        cells = [
            f"{part[m].mean():.3f} ({leads[m].mean():+z.3f} ± {leads[m].sem():.3f})" for m in part
        ]
        print_row(f"{len(part)} {kind}", cells[0].split()[0], *cells[1:])


def skewed(tables: dict[str, Labelled], figures: pd.DataFrame) -> None:
    aris = {}
    for name in figures.index[figures.kind == "continuous"].intersection(list(tables)):
        values = np.exp(2 * zscore(tables[name].values, nan_policy="omit"))
        table = tables[name]._replace(values=values)
        aris[name] = {"auto": ours(table, table.n_groups, "auto").ari, "k-means": kmeans(table).ari}
        aris[name]["release"] = figures.c5b51a2_ari[name]  # which sees only ranks
    by_kind(pd.DataFrame(aris).T, figures.kind)


def cold(tables: dict[str, Labelled]) -> None:
    chosen, settings = (
        [tables[name] for name in COLD_TABLES],
        {"n_components": "auto", "marginals": "auto"},
    )
    with TemporaryDirectory() as cache:
        values = [table.values.tolist() for table in chosen]
        own = elsewhere(Path(__file__).parents[1], cache, settings, values, 1)[0]
    peer = sum(mclust(table, "auto", Outcome()).seconds for table in chosen)
    print(
        f"\nWith an empty cache: {own:.1f} s, against mclust's {peer:.1f}: {own / peer:.1f} times"
    )


def main() -> None:
    parts = ["given", "chosen", "skewed", "cold"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--marginals", nargs="+", choices=["auto", "ranks"], default=["auto"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--tables", nargs="+", help="Their names, if not all.")
    parser.add_argument("--release", type=Path, help="A folder with a release's gmcm_core.")
    options, folder = parser.parse_args(), reference_folder()
    compiling.MAX_COMPILED = sys.maxsize
    every, figures = (
        all_labelled_tables(folder),
        pd.read_csv(folder / "labelled-figures.csv", index_col=0),
    )
    tables = {name: every[name] for name in options.tables or every}
    for part in options.only:
        if part == "skewed":
            skewed(tables, figures)
        elif part == "cold":
            cold(every)
        else:
            side_by_side(tables, figures, part == "given", options)


if __name__ == "__main__":
    main()
