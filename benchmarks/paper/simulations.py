"""The paper's four simulation studies, as a trial for each data set."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.paper.contest import Budget, Record, cluster_contest, signal_contest
from gmcm_core import GMCM, Reproducibility
from gmcm_core.copula.density import posterior
from gmcm_core.simulation import paper
from gmcm_core.simulation.tables import replicates

# The paper gives no sample sizes. These put the log-likelihoods on the scale of its tables.
ROWS, NON_GAUSSIAN_ROWS = 100, 300

DISTANCES = {"not well separated": 1.0, "well separated": 3.0}
CORRELATIONS = (-0.5, 0.5)
TRUE_SIGNAL = (0.25, 0.5, 2.0, 0.25)
SIGNAL_STARTS = {"I": (0.32, 0.5, 1.0, 0.25), "II": (0.25, 0.5, 1.0, 0.25), "III": TRUE_SIGNAL}


class Trial(NamedTuple):
    experiment: str
    setting: str
    replicate: int
    run: Callable[[], list[Record]]


def simulated_trials(budget: Budget) -> Iterator[Trial]:
    """One replicate of every setting at a time, so that an unfinished run is still balanced."""
    for i in range(budget.replicates):
        for name, distance in DISTANCES.items():
            yield Trial("recovery", name, i, partial(_recovery, distance, i, budget))
        for K, p in product(budget.sizes, repeat=2):
            yield Trial("gmcm", f"K = {K}, p = {p}", i, partial(_gmcm, K, p, i, budget))
        for setting in paper.NON_GAUSSIAN_SETTINGS:
            run = partial(_non_gaussian, setting, i, budget)
            yield Trial("non-gaussian", f"Set {setting}", i, run)
        for name, start in SIGNAL_STARTS.items():
            yield Trial("reproducibility", name, i, partial(_reproducibility, start, i, budget))


def agreement_with(truth: np.ndarray) -> Callable[[GMCM], Record]:
    return lambda model: {"ari": adjusted_rand_score(truth, model.labels_)}


def _recovery(distance: float, replicate: int, budget: Budget) -> list[Record]:
    truth = paper.two_components(distance, CORRELATIONS)
    values, _ = truth.sample(ROWS, np.random.default_rng([0, int(distance), replicate]))

    def errors(model: GMCM) -> Record:
        # The first component is the one nearer the lower left corner, as in the truth.
        found = model.mixture_.reordered(np.argsort(model.mixture_.means.sum(axis=1)))
        first, second = found.correlations[:, 0, 1] - CORRELATIONS
        return {"weight": found.weights[0] - truth.weights[0], "first": first, "second": second}

    return cluster_contest(values, 2, budget, errors)


def _gmcm(K: int, p: int, replicate: int, budget: Budget) -> list[Record]:
    seed = np.random.default_rng([1, K, p, replicate])
    values, truth = paper.gmcm_dataset(ROWS, p, K, seed)
    return cluster_contest(values, K, budget, agreement_with(truth))


def _non_gaussian(setting: int, replicate: int, budget: Budget) -> list[Record]:
    seed = np.random.default_rng([2, setting, replicate])
    values, truth = paper.non_gaussian_dataset(NON_GAUSSIAN_ROWS, setting, seed)
    return cluster_contest(values, 3, budget, agreement_with(truth))


def _reproducibility(start: tuple[float, ...], replicate: int, budget: Budget) -> list[Record]:
    scores, truth = replicates(ROWS, 2, TRUE_SIGNAL, np.random.default_rng([3, replicate]))

    def agreement(model: Reproducibility) -> Record:
        # The likelier component, as in the paper: the estimator's guards are left out.
        labels = posterior(model.ranks_, model.mixture_).responsibilities.argmax(axis=1)
        return {"ari": adjusted_rand_score(truth, labels)}

    return signal_contest(scores, "high", start, budget, agreement)
