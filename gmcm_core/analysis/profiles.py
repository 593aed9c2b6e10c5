"""The clusters described in the user's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmcm_core.analysis.explanations import MEASURED_SHARE, Explanation, explain
from gmcm_core.analysis.rules import Rule
from gmcm_core.analysis.views import Columns, View, cluster_titles
from gmcm_core.columns.scales import Scale

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_LEAST_DISTANCE = 0.05  # keeps the logarithm finite for a pair that no feature separates


@dataclass(frozen=True, eq=False)
class Profiles:
    features: list[str]
    sizes: np.ndarray  # (K,)
    quantiles: np.ndarray  # (K, p, QUANTILES)
    contrasts: np.ndarray  # (K, p): Cliff's delta against all other rows, from -1 to 1
    correlations: np.ndarray  # (K, p, p), on the latent scale
    scales: list[Scale]
    answers: dict[int, np.ndarray]  # for each rated feature, the rows by cluster and level, (K, L)
    names: Sequence[str] = ()  # of the clusters, as in the view
    components: "Profiles | None" = None  # of a reduced fit; `correlations` are then theirs
    explanations: Sequence[Explanation] = ()  # one for each cluster

    @classmethod
    def of(cls, view: View) -> "Profiles":
        features = Columns(view.features, view.spaces["observed"], view.scales)
        fitted = cls._of(view, features, view.spaces["ranks"])
        if view.is_reduced:
            fitted = replace(cls._of(view, view.columns, view.columns.values), components=fitted)
        clusters = (view.labels == k for k in range(len(view.sizes)))
        explanations = [explain(view.columns, inside, view.labels >= 0) for inside in clusters]
        return replace(fitted, explanations=explanations)

    @property
    def rules(self) -> list[Rule | None]:
        return [explanation.rule for explanation in self.explanations]

    @property
    def fitted(self) -> "Profiles":
        """The profiles of the view's features, which are the axes of its pictures."""
        return self.components or self

    @classmethod
    def _of(cls, view: View, columns: Columns, order: np.ndarray) -> "Profiles":
        K, p = view.shapes.n_components, len(columns.names)
        observed, ranks = pd.DataFrame(columns.values), pd.DataFrame(order)
        clusters = pd.Categorical.from_codes(view.labels, range(K))
        grouped = observed.groupby(clusters, observed=False)
        quantiles = grouped.quantile(QUANTILES).to_numpy().reshape(K, len(QUANTILES), p)
        # The Mann-Whitney statistic, from each cluster's mean rank.
        counts, total = grouped.count().to_numpy(), observed.count().to_numpy()
        mean_rank = ranks.rank().groupby(clusters, observed=False).mean().to_numpy()
        contrasts = np.nan_to_num((2 * mean_rank - total - 1) / np.maximum(total - counts, 1))
        contrasts[counts < MEASURED_SHARE * view.sizes[:, None]] = 0
        correlations = view.shapes.correlations
        answers = {
            j: _answers(columns.values[:, j], list(scale.levels), view.labels, K)
            for j, scale in enumerate(columns.scales)
            if scale.levels
        }
        quantiles = quantiles.swapaxes(1, 2)
        return cls(
            columns.names,
            view.sizes,
            quantiles,
            contrasts,
            correlations,
            columns.scales,
            answers,
            view.names,
        )

    @property
    def titles(self) -> list[str]:
        return cluster_titles(len(self.sizes), self.names)

    def discriminating_features(self) -> list[int]:
        """All features, those that separate the clusters best first."""
        return np.argsort(-(self.sizes @ self.contrasts**2), kind="stable").tolist()

    def discriminating_pair(self) -> tuple[int, int]:
        """The best feature, and the one that best separates the clusters which it confuses."""
        if self.components:
            return self.components.discriminating_pair()
        first, *others = self.discriminating_features()
        gaps = np.abs(self.contrasts[:, None, :] - self.contrasts[None, :, :])
        distances = np.hypot(gaps[:, :, [first]], gaps[:, :, others])
        weights = np.outer(self.sizes, self.sizes)[:, :, None]
        separation = (weights * np.log(distances + _LEAST_DISTANCE)).sum(axis=(0, 1))
        return first, others[int(separation.argmax())]

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Cluster": self.titles if self.names else np.arange(1, len(self.sizes) + 1),
                "Rows": self.sizes,
                "Share": [f"{share:.0%}" for share in self.sizes / max(self.sizes.sum(), 1)],
                "What sets it apart": [", ".join(map(str, e.traits)) for e in self.explanations],
            }
        )


def _answers(column: np.ndarray, levels: list[float], labels: np.ndarray, K: int) -> np.ndarray:
    counted = (labels >= 0) & ~np.isnan(column)
    cells = labels[counted] * len(levels) + np.searchsorted(levels, column[counted])
    return np.bincount(cells, minlength=K * len(levels)).reshape(K, -1)
