"""One finished clustering: the best point of a run, in normal form, with its scores and flaws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmcm_core.copula.intervals import Ranks, midpoints
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.fitting.degeneracy import Flaw, find_flaws
from gmcm_core.fitting.driver import Run, RunResult
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.valleys import valley_depths

_SPREAD_ROWS = 20_000  # enough for two digits


def information_criterion(log_likelihood: float, n_parameters: int, n_rows: int) -> float:
    """BIC, in the sign of scikit-learn: lower is better."""
    return float(n_parameters * np.log(n_rows) - 2 * log_likelihood)


def assignment_cost(log_probabilities: np.ndarray) -> float:
    """What ICL adds to BIC: -2 Σ log of each row's largest responsibility."""
    return float(-2 * log_probabilities.sum())


@dataclass(frozen=True, eq=False)
class Solution:
    result: RunResult
    family: str
    start: str
    sizes: tuple[int, ...]
    assignment_cost: float
    flaws: tuple[Flaw, ...]
    labels: np.ndarray  # of the rows that it was judged on
    explained: float = 0.0  # the share of the ranks' variance that lies between the clusters

    @classmethod
    @one_blas_thread()
    def of(cls, run: Run, family: str, start: str, u: Ranks) -> "Solution":
        """Number the clusters by size, anchor the largest, and judge the run on its rows `u`."""
        result = run.result()
        assert run.best is not None
        labels, log_probabilities = run.best.assignments()
        sizes = np.bincount(labels, minlength=result.mixture.n_components)
        order = np.lexsort((-result.mixture.weights, -sizes))
        mixture = result.mixture.reordered(order).anchored()
        path = {i: Components(*(part[order] for part in at)) for i, at in result.path.items()}
        labels = np.argsort(order).astype(np.int8)[labels]
        return cls(
            replace(result, mixture=mixture, path=path),
            family,
            start,
            tuple(sizes[order].tolist()),
            assignment_cost(log_probabilities),
            find_flaws(u, labels, mixture, family),
            labels,
            _explained(midpoints(u[:_SPREAD_ROWS]), labels[:_SPREAD_ROWS]),
        )

    @property
    def n_components(self) -> int:
        return len(self.sizes)

    @property
    def n_parameters(self) -> int:
        return FAMILIES[self.family].n_parameters(*self.result.mixture.means.shape)

    @property
    def bic(self) -> float:
        return information_criterion(self.result.log_likelihood, self.n_parameters, sum(self.sizes))

    @property
    def icl(self) -> float:
        return self.bic + self.assignment_cost

    @cached_property
    def separation(self) -> np.ndarray:
        return valley_depths(self.result.mixture)

    def with_status(self, status: str) -> "Solution":
        return replace(self, result=replace(self.result, status=status))


def _explained(u: np.ndarray, labels: np.ndarray) -> float:
    centred, members = u - u.mean(axis=0), labels == np.unique(labels)[:, None]
    between = ((members @ centred) ** 2).sum(axis=1) @ (1 / members.sum(axis=1))
    return float(between / max((centred**2).sum(), np.finfo(float).tiny))
