"""How often the 95% intervals of `GMCM.stability` hold the true share and medians.

python -m benchmarks.coverage [--tables N]
"""

import argparse

import numpy as np

from benchmarks.markdown import print_header, print_row
from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain

ROWS, SHARE = 300, 0.65
SHIFTS = {"Apart": np.array([4.0, -4.0, 4.0]), "Touching": np.array([2.0, -2.0, 2.0])}


def draw(n: int, shift: np.ndarray, seed: int) -> np.ndarray:
    """Latent rows of two round clusters."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, len(shift))) + np.outer(rng.random(n) > SHARE, shift)


def truth(shift: np.ndarray) -> tuple[float, np.ndarray]:
    """The first cluster's share and the medians, when the true model assigns a million rows."""
    rows = draw(1_000_000, shift, 0)
    second = (rows - shift / 2) @ shift > np.log(SHARE / (1 - SHARE))
    medians = [np.median(np.exp(rows[own]), axis=0) for own in (~second, second)]
    return 1 - second.mean(), np.ravel(medians)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=100)
    seeds = range(1, parser.parse_args().tables + 1)
    print_header("Clusters", "Share covered", "Medians covered")
    for name, shift in SHIFTS.items():
        (share, medians), covered = truth(shift), []
        for seed in seeds:
            X = np.exp(draw(ROWS, shift, seed))
            found = drain(GMCM(2, init="kmeans", covariance_type="tied").fit_steps(X)).stability(X)
            assert found.shares is not None and found.medians is not None
            first, ends = found.shares.iloc[0], found.medians
            inside = (ends["low"] <= medians) & (medians <= ends["high"])
            covered.append((first["low"] <= share <= first["high"], inside.mean()))
        print_row(name, *(f"{rate:.0%}" for rate in np.mean(covered, axis=0)))


if __name__ == "__main__":
    main()
