"""Ways to reduce a wide table, by the adjusted Rand index of a fit with the true K."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.fft import dct
from scipy.special import ndtri
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score

from benchmarks.markdown import print_header, print_row
from gmcm_core import GMCM, FitWarning, scaled_ranks
from gmcm_core.measurement.width import COMPONENTS
from gmcm_core.runtime import prepare_process
from gmcm_core.simulation.tables import wide_clusters

SIGNALS = {
    "Strong in 5% of columns": (0.05, 1.5, 0),
    "Weak in 60%": (0.6, 0.3, 0),
    "In 25%, under three factors": (0.25, 0.6, 3),
}


def tables() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for name, signal in SIGNALS.items():
        for K in (2, 4):
            frame, truth = wide_clusters(120, 400, K, *signal, seed=100 + K)
            yield f"{name}, K = {K}", frame.to_numpy(), truth
    pixels, digits = datasets.load_digits(return_X_y=True)
    rows = np.flatnonzero(np.isin(digits, (2, 4, 5, 7)))[:100]
    yield "100 images of four digits", pixels[rows][:, pixels[rows].std(axis=0) > 0], digits[rows]
    cells, diagnoses = datasets.load_breast_cancer(return_X_y=True)
    yield "48 tumours, 30 measures", cells[::12], diagnoses[::12]


def other_reductions(values: np.ndarray) -> list[np.ndarray]:
    scores = ndtri(scaled_ranks(values))
    left, sizes, _ = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    plain = (left * sizes)[:, :COMPONENTS]
    best_partner = np.sort(np.corrcoef(scores.T) ** 2, axis=1)[:, -2]
    chosen = (values[:, np.argsort(-key)[:COMPONENTS]] for key in (best_partner, values.std(0)))
    return [plain, dct(plain, type=4, norm="ortho"), *chosen]


def main() -> None:
    prepare_process()
    warnings.simplefilter("ignore", FitWarning)
    print_header(
        "Table", "`reduce`", "Plain components", "Turned only", "Most correlated", "Most variable"
    )
    results = []
    for name, values, truth in tables():
        K = len(set(truth))
        models = [GMCM(K, reduce=COMPONENTS).fit(values)]
        models += [GMCM(K, ties="average").fit(other) for other in other_reductions(values)]
        results.append([adjusted_rand_score(truth, model.labels_) for model in models])
        print_row(name, *(f"{index:z.2f}" for index in results[-1]))
    print_row("Mean", *(f"{index:z.2f}" for index in np.mean(results, axis=0)))


if __name__ == "__main__":
    main()
