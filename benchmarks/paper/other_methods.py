"""Nelder-Mead and the Taylor inverse, which the paper only discusses, beside the other methods.

python -m benchmarks.paper.other_methods [--replicates N] [--data FOLDER]
"""

import argparse
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.markdown import print_header, print_row
from benchmarks.paper.contest import FULL, kmeans_start
from benchmarks.paper.real_tables import CLEVELAND, cleveland
from benchmarks.paper.simulations import ROWS
from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.methods import DISCUSSED_METHODS
from gmcm_core.simulation.paper import gmcm_dataset


def compare(title: str, K: int, tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> None:
    """Print a row of means for each method. Each table is its values and its true labels."""
    shared: dict[str, Any] = {"covariance_type": "full", "prior_strength": 0, "ties": "max"}
    for name, method in DISCUSSED_METHODS.items():
        results = []
        for values, truth in tables:
            model = GMCM(K, init=kmeans_start(values, K, "max"), **shared, **method)
            drain(model.set_params(max_iter=1).fit_steps(values))  # compiles
            began = time.process_time()
            drain(model.set_params(max_iter=FULL.max_iter).fit_steps(values))
            seconds = time.process_time() - began
            gain = model.log_likelihood_ - model.trace_["log_likelihood"][0]
            ari = adjusted_rand_score(truth, model.labels_)
            results.append((gain, ari, seconds, model.converged_, model.status_ == "collapsed"))
        gain, ari, seconds, *shares = np.mean(results, axis=0)
        counts = (round(share * len(tables)) for share in shares)
        print_row(title, name, f"{gain:.1f}", f"{ari:.2f}", *counts, f"{seconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10)
    parser.add_argument("--data", type=Path, default=os.environ.get("GMCM_REFERENCE_DATA") or None)
    options = parser.parse_args()
    print_header("Data", "Method", "Gain in LL", "ARI", "Converged", "Collapsed", "Seconds")
    for size in FULL.sizes:
        seeds = (np.random.default_rng([1, size, size, i]) for i in range(options.replicates))
        compare(f"K = p = {size}", size, [gmcm_dataset(ROWS, size, size, seed) for seed in seeds])
    if options.data:
        compare("Cleveland", 2, [cleveland(options.data / CLEVELAND)])


if __name__ == "__main__":
    main()
