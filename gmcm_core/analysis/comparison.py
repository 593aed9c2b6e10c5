"""Several runs on the same rows, with their clusters matched and their solutions grouped."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np
import pandas as pd

from gmcm_core.analysis.agreement import agreement_matrix, distinct_solutions, matching
from gmcm_core.copula.density import latent_values, posterior
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.values import Values
from gmcm_core.estimators.conclusion import unmeasured_warnings
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.scoring import labels_of
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.judging.choice import best_for_one_count
from gmcm_core.judging.solution import information_criterion

_IDR_PARAMETERS = 4  # the null weight, and the signal's mean, spread and correlation


@dataclass(frozen=True, eq=False)
class Entry:
    """A run of either model. For reproducibility, cluster 0 is the noise and 1 the signal."""

    name: str
    model: GMCM | Reproducibility
    numbers: np.ndarray  # each cluster's number in the comparison, and then -1 for no cluster
    place: int = 0  # in the order in which the runs were given, which sets a run's colour

    @property
    def title(self) -> str:
        return self.name if self.model.converged_ else f"{self.name} (not converged)"

    @property
    def is_clustering(self) -> bool:
        return isinstance(self.model, GMCM)

    @property
    def labels(self) -> np.ndarray:
        return self.numbers[_own_labels(self.model)]

    def reached(self, iteration: int) -> int:
        """The latest iteration of the path that is no later than this one."""
        return max(kept for kept in self.model.result_.path if kept <= iteration)

    def log_likelihood_at(self, iteration: int) -> float:
        return float(self.model.trace_["log_likelihood"].iloc[iteration])

    def labels_at(self, iteration: int, u: Ranks) -> np.ndarray:
        mixture = Mixture(*self.model.result_.path[iteration])
        return self.numbers[labels_of(posterior(self._own(u), mixture))]

    def at(self, iteration: int, u: Ranks) -> tuple[Mixture, np.ndarray, np.ndarray]:
        """The mixture at an iteration of the path, and the latent values and labels of rows u."""
        mixture, u = Mixture(*self.model.result_.path[iteration]), self._own(u)
        rows = posterior(u, mixture)
        latent = latent_values(u.spread(), mixture, u) if isinstance(u, Intervals) else rows.latent
        return mixture, latent, self.numbers[labels_of(rows)]

    def _own(self, u: Ranks) -> Ranks:
        """The runs share their cells, but each has fitted its own maps."""
        return replace(u, maps=self.model.result_.maps) if isinstance(u, Values) else u


@dataclass(frozen=True, eq=False)
class Comparison:
    entries: list[Entry]  # first the run that the search's rule would choose, then by BIC
    agreement: np.ndarray  # the adjusted Rand index of every two entries
    solutions: list[list[int]]  # the entries' indices, grouped by the solution that they reached

    @classmethod
    def of(
        cls, models: dict[str, GMCM | Reproducibility], reference: GMCM | None = None
    ) -> "Comparison":
        """Order fitted models, and renumber their clusters to match those of the best.

        If there is a `reference`, the best run's clusters are first renumbered to match its.
        """
        if len({getattr(model, "ties_", "") == "interval" for model in models.values()}) > 1:
            raise ValueError("A likelihood of intervals cannot be compared with one of points.")
        if len({model.result_.maps is None for model in models.values()}) > 1:
            raise ValueError("A likelihood of values cannot be compared with one of ranks.")
        # Rounded, so that runs which reach the same optimum stay in the order given.
        ordered = sorted(models.items(), key=lambda item: tuple(np.round(_rank(item[1]), 1)))
        fits = [model for _, model in ordered if isinstance(model, GMCM)]
        if fits:
            # A solution's own labels are in an order that depends on its seed.
            solutions = [replace(model.solution_, labels=model.labels_) for model in fits]
            chosen = best_for_one_count(solutions, fits[0].criterion).labels
            ordered.sort(key=lambda item: not np.array_equal(_own_labels(item[1]), chosen))
        labels = _own_labels(best := ordered[0][1])
        if reference and isinstance(best, GMCM):
            labels = matching(labels, reference.labels_, best.n_components_)[labels]
        places = {name: place for place, name in enumerate(models)}
        entries = [
            Entry(name, model, matching(model.labels_, labels, model.n_components_), places[name])
            if isinstance(model, GMCM)
            else Entry(name, model, np.array([0, 1, -1]), places[name])
            for name, model in ordered
        ]
        agreement = agreement_matrix([entry.labels for entry in entries])
        return cls(entries, agreement, distinct_solutions(agreement))

    @property
    def common_warnings(self) -> list[str]:
        """The warnings that every run has, which are about the table rather than a solution."""
        first, *others = (entry.model.warnings_ for entry in self.entries)
        return [warning for warning in first if all(warning in other for other in others)]

    def own_warnings(self, entry: Entry) -> list[str]:
        """A run's other warnings, reworded with its clusters' numbers in the comparison."""
        model, reworded = entry.model, {}
        if isinstance(model, GMCM):
            own = _of_clusters(model, np.arange(model.n_components_))
            reworded = dict(zip(own, _of_clusters(model, entry.numbers), strict=True))
        return [reworded.get(w, w) for w in model.warnings_ if w not in self.common_warnings]

    def letter(self, run: int) -> str:
        """The name of the solution that a run reached."""
        index = next(i for i, members in enumerate(self.solutions) if run in members)
        laps, place = divmod(index, len(ascii_uppercase))
        return ascii_uppercase[place] * (1 + laps)

    def table(self) -> pd.DataFrame:
        """A row for each distinct solution, described by its best run."""
        return pd.DataFrame([self._row(members) for members in self.solutions])

    def _row(self, members: Sequence[int]) -> dict[str, object]:
        best = self.entries[members[0]]
        sizes = np.bincount(best.labels + 1, minlength=best.numbers.max() + 2)[1:]
        return {
            "Solution": self.letter(members[0]),
            "Reached": f"{len(members)} of {len(self.entries)}",
            "Log-likelihood": best.model.log_likelihood_,
            "BIC": _rank(best.model)[1],
            "Sizes": " / ".join(f"{size:,}" for size in sizes),
            "Runs": ", ".join(self.entries[i].title for i in members),
            "Warnings": " ".join(self.own_warnings(best)),
        }


def _of_clusters(model: GMCM, numbers: np.ndarray) -> list[str]:
    """The model's warnings about single clusters, if those had these numbers."""
    names = list(model.marginals_)  # of the fitted features: the kept columns, or components
    flaws = (flaw for flaw in model.solution_.flaws if flaw.kind != "coarse")
    unmeasured = [(numbers[k], j) for k, j in model.clustering_.unmeasured]
    return [
        *(flaw._replace(cluster=numbers[flaw.cluster]).explain(names) for flaw in flaws),
        *unmeasured_warnings(unmeasured, names),
    ]


def _own_labels(model: GMCM | Reproducibility) -> np.ndarray:
    if isinstance(model, GMCM):
        return model.labels_
    likelier = np.where(model.local_idr_ < 0.5, 1, 0)  # signal, unless noise is at least as likely
    return np.where(np.isnan(model.local_idr_), -1, likelier)


def _rank(model: GMCM | Reproducibility) -> tuple[bool, float]:
    if isinstance(model, GMCM):
        return bool(model.solution_.flaws), model.solution_.bic
    fitted = ~np.isnan(model.ranks_).any(axis=1) & ~model.judgement_.surplus
    n_parameters = _IDR_PARAMETERS + (model.noise == "correlated")
    return False, information_criterion(model.log_likelihood_, n_parameters, int(fitted.sum()))
