"""What selecting features does to real tables, and what categories do to simulated ones.

    python -m benchmarks.features [--only selection categories] [--tables 20] [--most-cells N]

Selection is run at the true K on the labelled tables. The simulations have three groups of 100
rows, 2.5 standard deviations apart in two measurements, beside two categories of three levels.
"""

import argparse

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.labelled_tables import all_labelled_tables, reference_folder
from benchmarks.markdown import print_header, print_row
from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain

CENTRES = 2.5 * np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
# The chance that a row has its group's own level, rather than any level.
DEPENDENCE = {"Unrelated": 0.0, "Own level in half the rows": 0.25, "In four fifths": 0.7}


def fitted(table: np.ndarray | pd.DataFrame, K: int, select: bool = False) -> GMCM:
    model = GMCM(K, marginals="auto", reduce="auto", select_features=select)
    return drain(model.fit_steps(table))


def mean_and_error(differences: list[float]) -> str:
    error = np.std(differences, ddof=1) / np.sqrt(len(differences))
    return f"{np.mean(differences):+.3f} ± {error:.3f}"


def selection(most_cells: float) -> None:
    print_header("Table", "Columns", "Kept", "ARI with all", "ARI with those")
    gains = []
    for name, table in all_labelled_tables(reference_folder()).items():
        if table.values.shape[1] > 2 and table.values.size <= most_cells:
            models = [fitted(table.values, table.n_groups, select) for select in (False, True)]
            whole, kept = (adjusted_rand_score(table.groups, model.labels_) for model in models)
            counts = (len(model.selected_features_) for model in models)
            print_row(name, *counts, f"{whole:.2f}", f"{kept:.2f}")
            gains.append(kept - whole)
    print(f"\nMean change over {len(gains)} tables: {mean_and_error(gains)}\n")


def categories(n_tables: int) -> None:
    gains: dict[str, list[float]] = {name: [] for name in DEPENDENCE}
    groups, alone = np.arange(300) % 3, []
    for rng in map(np.random.default_rng, range(n_tables)):
        table = pd.DataFrame(CENTRES[groups] + rng.normal(size=(300, 2)), columns=["x", "y"])
        alone.append(adjusted_rand_score(groups, fitted(table, 3).labels_))
        for name, chance in DEPENDENCE.items():
            for column in "first", "second":
                places = np.where(rng.random(300) < chance, groups, rng.integers(0, 3, 300))
                table[column] = pd.Categorical.from_codes(places, ["a", "b", "c"])
            gains[name].append(adjusted_rand_score(groups, fitted(table, 3).labels_) - alone[-1])
    print_header("Categories", f"Change in ARI from {np.mean(alone):.3f}")
    for name, own in gains.items():
        print_row(name, mean_and_error(own))


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), ["selection", "categories"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--tables", type=int, default=20, help="How many to simulate.")
    parser.add_argument("--most-cells", type=float, default=np.inf, help="Skip larger real tables.")
    options = parser.parse_args()
    if "categories" in options.only:
        categories(options.tables)
    if "selection" in options.only:
        selection(options.most_cells)


if __name__ == "__main__":
    main()
