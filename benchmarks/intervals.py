"""What intervals cost, how exact they are, and from which width of tie they are needed.

python -m benchmarks.intervals [--only error ties speed]
"""

import argparse

import numpy as np
from scipy.special import ndtri
from scipy.stats import multivariate_normal

from benchmarks.markdown import print_header, print_row
from benchmarks.one_group import floored, gaussian, in_levels, with_gaps
from benchmarks.speed import in_new_process, peak_memory, seconds_of, simulated
from gmcm_core import GMCM, Mixture
from gmcm_core.copula.density import posterior
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.warm_up import warm_up
from gmcm_core.fitting.driver import drain


def box_errors(values: np.ndarray, correlations: np.ndarray, n_rows: int = 40) -> np.ndarray:
    """Each row's log-probability, less that of SciPy's integration, for cells that are all tied."""
    features = Features.of(GMCM(), values, reset=True)
    boxes, p = features.intervals(features.margins())[:n_rows], len(correlations)
    ours = posterior(boxes, Mixture([1], np.zeros((1, p)), [correlations])).log_density
    normal = multivariate_normal(cov=correlations, seed=0, maxpts=2000 * p, abseps=0)
    masses = normal.cdf(ndtri(boxes.high), lower_limit=ndtri(boxes.low))
    return ours + np.log(boxes.high - boxes.low).sum(axis=1) - np.log(masses)


def error() -> None:
    print_header("Cells", "Features", "Correlation", "Median error", "Largest error")
    for name, levels, gaps in ("Five levels", 5, 0), ("With 30% gaps", 5, 0.3), ("Yes or no", 2, 0):
        for p, r in (4, 0.5), (4, 0.9), (10, 0.5), (10, 0.9):
            values = gaussian(np.random.default_rng(0), 400, p, 2 * np.arcsin(r) / np.pi)
            coarse = with_gaps(in_levels(values, levels), gaps)
            errors = np.abs(box_errors(coarse, r + (1 - r) * np.eye(p)))
            print_row(name, p, r, f"{np.median(errors):.4f}", f"{errors.max():.3f}")


def ties() -> None:
    """One Gaussian group of four features, three tables in each cell."""
    shares = [0.02, 0.05, 0.1, 0.2, 0.4]
    print_header("Tables with K = 2 as points", *(f"{share:.0%}" for share in shares))
    kinds = {
        "Floored": floored,
        "In levels": lambda values, share: in_levels(values, round(1 / share)),
    }
    for name, coarsen in kinds.items():
        for n in 300, 2500:
            tables = [gaussian(np.random.default_rng(seed), n, 4, 0.4) for seed in range(3)]
            counts = [sum(_is_split(coarsen(t, share)) for t in tables) for share in shares]
            print_row(f"{name}, {n:,} rows", *counts)


def _is_split(values: np.ndarray) -> bool:
    return drain(GMCM([1, 2], ties="average").fit_steps(values)).n_components_ == 2


def timed_fit(n: int, p: int, K: int, rated: bool) -> tuple[float, float]:
    """Warm seconds of the default search, and the process's peak memory."""
    values = in_levels(simulated(n, p, K)) if rated else simulated(n, p, K)
    warm_up(values, K)
    return seconds_of(lambda: drain(GMCM(K).fit_steps(values))), peak_memory()


def speed() -> None:
    print_header("Table", "Points, s", "Five levels, s", "Ratio", "Peak GB")
    for n, p, K in (400, 6, 3), (100_000, 10, 3):
        (points, _), (boxes, peak) = (in_new_process(timed_fit, n, p, K, r) for r in (False, True))
        cells = f"{points:.2f}", f"{boxes:.2f}", f"{boxes / points:.1f}", f"{peak:.2f}"
        print_row(f"{n:,} x {p}, K = {K}", *cells)


def main() -> None:
    parts = {"error": error, "ties": ties, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
