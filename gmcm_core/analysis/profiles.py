"""The clusters described in the user's own units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmcm_core.analysis.views import View

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_MEDIAN = QUANTILES.index(0.5)
_TRAITS = 3
_LEAST_DISTANCE = 0.05  # keeps the logarithm finite for a pair that no feature separates
_NOTABLE = 0.3  # a contrast of 0.3: in 65% of pairs, the cluster's row is the higher


@dataclass(frozen=True, eq=False)
class Profiles:
    features: list[str]
    sizes: np.ndarray  # (K,)
    quantiles: np.ndarray  # (K, p, QUANTILES)
    contrasts: np.ndarray  # (K, p): Cliff's delta against all other rows, from -1 to 1
    correlations: np.ndarray  # (K, p, p), on the latent scale

    @classmethod
    def of(cls, view: View) -> "Profiles":
        K, p = view.mixture.means.shape
        observed, ranks = (pd.DataFrame(view.spaces[space]) for space in ("observed", "ranks"))
        clusters = pd.Categorical.from_codes(view.labels, range(K))
        grouped = observed.groupby(clusters, observed=False)
        quantiles = grouped.quantile(QUANTILES).to_numpy().reshape(K, len(QUANTILES), p)
        # The Mann-Whitney statistic, from each cluster's mean rank.
        counts, total = grouped.count().to_numpy(), observed.count().to_numpy()
        mean_rank = ranks.rank().groupby(clusters, observed=False).mean().to_numpy()
        contrasts = np.nan_to_num((2 * mean_rank - total - 1) / np.maximum(total - counts, 1))
        correlations = view.mixture.correlations
        return cls(view.features, view.sizes, quantiles.swapaxes(1, 2), contrasts, correlations)

    def discriminating_features(self) -> list[int]:
        """All features, those that separate the clusters best first."""
        return np.argsort(-(self.sizes @ self.contrasts**2), kind="stable").tolist()

    def discriminating_pair(self) -> tuple[int, int]:
        """The best feature, and the one that best separates the clusters which it confuses."""
        first, *others = self.discriminating_features()
        gaps = np.abs(self.contrasts[:, None, :] - self.contrasts[None, :, :])
        distances = np.hypot(gaps[:, :, [first]], gaps[:, :, others])
        weights = np.outer(self.sizes, self.sizes)[:, :, None]
        separation = (weights * np.log(distances + _LEAST_DISTANCE)).sum(axis=(0, 1))
        return first, others[int(separation.argmax())]

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Cluster": np.arange(1, len(self.sizes) + 1),
                "Rows": self.sizes,
                "Share": [f"{share:.0%}" for share in self.sizes / max(self.sizes.sum(), 1)],
                "What sets it apart": [self._traits(k) for k in range(len(self.sizes))],
            }
        )

    def _traits(self, k: int) -> str:
        contrasts = self.contrasts[k]
        traits = [
            f"{'high' if contrasts[j] > 0 else 'low'} {self.features[j]} "
            f"(median {self.quantiles[k, j, _MEDIAN]:,.5g})"
            for j in np.argsort(-np.abs(contrasts))[:_TRAITS]
            if abs(contrasts[j]) >= _NOTABLE
        ]
        if traits or len(self.sizes) == 1 or not self.sizes[k]:
            return ", ".join(traits)
        j = self.discriminating_features()[0]
        return f"middling {self.features[j]} (median {self.quantiles[k, j, _MEDIAN]:,.5g})"
