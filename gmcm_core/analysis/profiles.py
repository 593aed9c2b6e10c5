"""The clusters described in the user's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmcm_core.analysis.views import Columns, View, cluster_titles
from gmcm_core.columns.scales import Scale

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_MEDIAN = QUANTILES.index(0.5)
_TRAITS = 3
_LEAST_DISTANCE = 0.05  # keeps the logarithm finite for a pair that no feature separates
_MEASURED_SHARE = 0.05  # of a cluster; fewer values say nothing of it, and may be strays
_NOTABLE = 0.3  # a contrast of 0.3: in 65% of pairs, the cluster's row is the higher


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

    @classmethod
    def of(cls, view: View) -> "Profiles":
        features = Columns(view.features, view.spaces["observed"], view.scales)
        fitted = cls._of(view, features, view.spaces["ranks"])
        if not view.is_reduced:
            return fitted
        return replace(cls._of(view, view.columns, view.columns.values), components=fitted)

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
        contrasts[counts < _MEASURED_SHARE * view.sizes[:, None]] = 0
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
                "What sets it apart": [", ".join(self.traits(k)) for k in range(len(self.sizes))],
            }
        )

    def traits(self, k: int) -> list[str]:
        """What sets a cluster apart, the most telling first."""
        contrasts = self.contrasts[k]
        telling = np.argsort(-np.abs(contrasts))[:_TRAITS]
        traits = [self._trait(k, j) for j in telling if abs(contrasts[j]) >= _NOTABLE]
        if traits or len(self.sizes) == 1 or not self.sizes[k]:
            return traits
        j = self.discriminating_features()[0]
        return [f"middling {self.features[j]} (median {self._median(k, j)})"]

    def _trait(self, k: int, j: int) -> str:
        name, high = self.features[j], self.contrasts[k, j] > 0
        if j not in self.answers:
            return f"{'high' if high else 'low'} {name} (median {self._median(k, j)})"
        # From the cluster's end of the scale, as far as the level that best parts it from the rest.
        inwards = slice(None, None, -1 if high else 1)
        counts, words = self.answers[j][:, inwards], list(self.scales[j].levels.values())[inwards]
        own, rest = counts[k].cumsum(), (counts.sum(axis=0) - counts[k]).cumsum()
        last = int((own / own[-1] - rest / max(rest[-1], 1)).argmax())
        share = f"{own[last] / own[-1]:.0%} “{words[last]}”"
        if len(words) == 2:
            return f"{name} ({share})"
        onwards = f" or {'higher' if high else 'lower'}" if last else ""
        return f"{'high' if high else 'low'} {name} ({share}{onwards})"

    def _median(self, k: int, j: int) -> str:
        if j not in self.answers or not self.answers[j][k].any():
            return self.scales[j].label(self.quantiles[k, j, _MEDIAN])
        below = self.answers[j][k].cumsum()
        return f"“{list(self.scales[j].levels.values())[below.searchsorted(below[-1] / 2)]}”"


def _answers(column: np.ndarray, levels: list[float], labels: np.ndarray, K: int) -> np.ndarray:
    counted = (labels >= 0) & ~np.isnan(column)
    cells = labels[counted] * len(levels) + np.searchsorted(levels, column[counted])
    return np.bincount(cells, minlength=K * len(levels)).reshape(K, -1)
