"""Adjusted Rand index on five labelled tables, with only the number of groups given.

    GMCM_REFERENCE_DATA=<folder> python -m benchmarks.clustering

Each method sees the raw columns, and then the same columns made skewed by x -> exp(2 * z-score).
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.stats import zscore
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from benchmarks.labelled_tables import labelled_tables, reference_folder
from benchmarks.markdown import print_header, print_row
from benchmarks.peers import has_r_package, run_r
from gmcm_core import GMCM, FitWarning


def gmcm(values: np.ndarray, K: int) -> np.ndarray:
    return GMCM(K).fit_predict(values)


def gaussian_mixture(values: np.ndarray, K: int) -> np.ndarray:
    return GaussianMixture(K, n_init=10, random_state=0).fit_predict(values)


def mclust(values: np.ndarray, K: int) -> np.ndarray:
    return run_r("mclust", f"result <- Mclust(x, G = {K})$classification", values).astype(int)


def main() -> None:
    warnings.simplefilter("ignore", FitWarning)
    tables = labelled_tables(reference_folder())
    methods: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
        "GMCM Explorer": gmcm,
        "scikit-learn GaussianMixture": gaussian_mixture,
    }
    if has_r_package("mclust"):
        methods["R mclust"] = mclust
    print_header("Method", "Columns", *tables, "Mean")
    for columns, change in ("raw", np.asarray), ("skewed", lambda x: np.exp(2 * zscore(x))):
        for name, method in methods.items():
            scores = [
                adjusted_rand_score(table.groups, method(change(table.values), table.n_groups))
                for table in tables.values()
            ]
            print_row(name, columns, *(f"{s:z.2f}" for s in scores), f"{np.mean(scores):.3f}")


if __name__ == "__main__":
    main()
