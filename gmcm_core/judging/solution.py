"""One finished clustering: the best point of a run, in normal form, with its scores and flaws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmcm_core.copula.intervals import Ranks, weights_of
from gmcm_core.copula.likelihood import Assignments
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.copula.values import Values
from gmcm_core.fitting.driver import RunResult
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.judging.degeneracy import Flaw, find_flaws
from gmcm_core.judging.dips import dips
from gmcm_core.judging.valleys import DEEP_VALLEY, valley_depths

VERY_STRONG_EVIDENCE = 10.0  # a difference in BIC, on the scale of Kass and Raftery (1995)
# A cluster below both this many rows and this share is never called distinct: the tail of a single
# group is sparse, so a few of its rows can lie apart by chance. A rule of thumb.
_FEW_ROWS, _FEW_SHARE = 10, 0.1


def information_criterion(log_likelihood: float, n_parameters: int, n_rows: float) -> float:
    """BIC, in the sign of scikit-learn: lower is better."""
    return float(n_parameters * np.log(n_rows) - 2 * log_likelihood)


def assignment_cost(log_probabilities: np.ndarray, weights: np.ndarray | None = None) -> float:
    """What ICL adds to BIC: -2 Σ log of each row's largest responsibility."""
    return float(-2 * (log_probabilities.sum() if weights is None else log_probabilities @ weights))


@dataclass(frozen=True, eq=False)
class Solution:
    result: RunResult
    family: str
    start: str
    sizes: tuple[int, ...]
    assignment_cost: float
    flaws: tuple[Flaw, ...]
    labels: np.ndarray  # of the rows that it was judged on
    n_factors: int = 0
    one_group_bic: float | None = None  # None in a model that was saved without it
    totals: tuple[float, ...] | None = None  # the clusters' sums of weights, if the rows have any
    confirmed: np.ndarray | None = None  # `separation` after `checked_against`

    @classmethod
    @one_blas_thread()
    def of(
        cls,
        result: RunResult,
        assignments: Assignments,
        cells: Ranks,
        family: str,
        start: str,
        n_factors: int,
        one_group_bic: float | None,
    ) -> "Solution":
        """Number the clusters by size, anchor the largest, and judge the run on its rows."""
        sizes = np.bincount(assignments.labels, minlength=result.mixture.n_components)
        row_weights = weights_of(cells)
        totals = np.bincount(assignments.labels, row_weights, len(sizes))
        order = np.lexsort((-result.mixture.weights, -totals))
        if (shares := result.shares) is not None:
            result = replace(result, shares=shares._replace(table=shares.table[order]))
        mixture, maps = result.mixture.reordered(order), result.maps
        path = {i: Components(*(part[order] for part in at)) for i, at in result.path.items()}
        if maps is not None:  # the latent scale is then the maps', and the path must follow it
            centre, unit = mixture.means[0], mixture.scales[0]
            maps = maps.rescaled(centre, unit)
            path = {
                i: Components(weights, (means - centre) / unit, shapes / np.outer(unit, unit))
                for i, (weights, means, shapes) in path.items()
            }
        result = replace(result, mixture=mixture.anchored(), path=path, maps=maps)
        labels = np.argsort(order).astype(np.int8)[assignments.labels]
        return cls(
            result,
            family,
            start,
            tuple(sizes[order].tolist()),
            assignment_cost(assignments.log_probabilities, row_weights),
            find_flaws(cells, labels, result.mixture, family),
            labels,
            n_factors,
            one_group_bic,
            None if row_weights is None else tuple(totals[order].tolist()),
        )

    @property
    def n_components(self) -> int:
        return len(self.sizes)

    @property
    def n_rows(self) -> float:
        """The n of the criteria. Weights are scaled to add up to their effective sample size."""
        return sum(self.totals or self.sizes)

    @property
    def n_parameters(self) -> int:
        """The number of free parameters. Each fitted marginal adds a location, scale and bend."""
        maps, (K, p) = self.result.maps, self.result.mixture.means.shape
        shares = self.result.shares
        ordered, levels = (p - len(shares.features), shares.n_parameters) if shares else (p, 0)
        marginals = 0 if maps is None else 3 * int(maps.fitted.sum())
        return FAMILIES[self.family].n_parameters(K, ordered, self.n_factors) + marginals + levels

    @property
    def bic(self) -> float:
        return information_criterion(self.result.log_likelihood, self.n_parameters, self.n_rows)

    @property
    def icl(self) -> float:
        return self.bic + self.assignment_cost

    @cached_property
    def separation(self) -> np.ndarray:
        if self.confirmed is not None:
            return self.confirmed
        return valley_depths(self.result.mixture, self.result.shares)

    @one_blas_thread()
    def checked_against(self, cells: Ranks) -> "Solution":
        """A copy with each deep valley capped at twice the dip that the rows show (`dips.py`)."""
        depths, pairs = self.separation.copy(), np.argwhere(np.triu(self.separation > DEEP_VALLEY))
        if len(pairs) and self.result.shares is None:  # categories have no discriminant axis
            if isinstance(cells, Values):
                cells = replace(cells, maps=self.result.maps)
            shown = dips(cells, self.result.mixture, self.labels, pairs)
            (i, j), lowered = pairs.T, np.minimum(depths[*pairs.T], 2 * shown)
            depths[i, j] = depths[j, i] = lowered
        return replace(self, confirmed=depths)

    @property
    def is_sound(self) -> bool:
        """Whether it has no flaw that counts against it when solutions are compared.

        On ranks a cluster of strays is excused: that model has no heavy tails to absorb outliers.
        """
        excused = "strays" if self.result.maps is None else None
        return all(flaw.kind == excused for flaw in self.flaws)

    @property
    def gain(self) -> float:
        """How much better its BIC is than that of one group."""
        return -np.inf if self.one_group_bic is None else self.one_group_bic - self.bic

    @property
    def beats_one_group(self) -> bool:
        return self.n_components > 1 and self.gain >= VERY_STRONG_EVIDENCE

    @property
    def verdict(self) -> str | None:
        """Whether the clusters are "distinct" or "overlapping", or there is evidence of "none"."""
        if self.one_group_bic is None:
            return None
        if not self.beats_one_group:
            return "none"
        deep = self.separation[np.triu_indices(self.n_components, 1)] > DEEP_VALLEY
        stragglers = min(self.sizes) < min(_FEW_ROWS, _FEW_SHARE * sum(self.sizes))
        return "distinct" if deep.all() and not (self.flaws or stragglers) else "overlapping"

    def with_status(self, status: str) -> "Solution":
        return replace(self, result=replace(self.result, status=status))
