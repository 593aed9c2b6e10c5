"""The clusters described in the user's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gmcm_core.analysis.explanations import MEASURED_SHARE, Explanation, explain
from gmcm_core.analysis.rules import Rule
from gmcm_core.analysis.views import Columns, View, cluster_titles, sample_rows
from gmcm_core.columns.scales import Scale
from gmcm_core.measurement.weights import cliffs_deltas, of_rows, quantiles

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

_RIDGE = 0.01  # of a normal score's variance, so that a tiny or flat cluster has a shape


@dataclass(frozen=True, eq=False)
class Profiles:
    features: list[str]
    sizes: np.ndarray  # (K,), in rows
    totals: np.ndarray  # (K,), in weight
    quantiles: np.ndarray  # (K, p, QUANTILES)
    contrasts: np.ndarray  # (K, p): Cliff's delta against all other rows, from -1 to 1
    correlations: np.ndarray  # (K, p, p), on the latent scale
    scales: list[Scale]
    answers: dict[int, np.ndarray]  # by rated feature: the weight by cluster and level, (K, L)
    names: Sequence[str] = ()  # of the clusters, as in the view
    components: "Profiles | None" = None  # of a reduced fit; `correlations` are then theirs
    explanations: Sequence[Explanation] = ()  # one for each cluster
    pair: tuple[int, int] = (0, 1)  # the two fitted features that tell the clusters apart best

    @classmethod
    def of(cls, view: View) -> "Profiles":
        features = Columns(view.features, view.spaces["observed"], view.scales)
        fitted = cls._of(view, features, view.spaces["ranks"])
        if view.is_reduced:
            fitted = replace(cls._of(view, view.columns, view.columns.values), components=fitted)
        clusters = (view.labels == k for k in range(len(view.sizes)))
        explanations = [explain(view.columns, inside, view.labels >= 0) for inside in clusters]
        return replace(fitted, explanations=explanations, pair=_telling_pair(view))

    @property
    def rules(self) -> list[Rule | None]:
        return [explanation.rule for explanation in self.explanations]

    @property
    def fitted(self) -> "Profiles":
        """The profiles of the view's features, which are the axes of its pictures."""
        return self.components or self

    @classmethod
    def _of(cls, view: View, columns: Columns, order: np.ndarray) -> "Profiles":
        K, weights = view.shapes.n_components, view.weights
        members = view.labels == np.arange(K)[:, None]
        spreads = [
            quantiles(columns.values[own], QUANTILES, of_rows(weights, own)) for own in members
        ]
        gaps = np.isnan(columns.values)
        contrasts = cliffs_deltas(np.where(gaps, np.nan, order), members, weights)
        answers = {
            j: _answers(columns.values[:, j], list(scale.levels), view.labels, K, weights)
            for j, scale in enumerate(columns.scales)
            if scale.levels
        }
        for j in answers:
            if columns.scales[j].nominal:
                contrasts[:, j] = _differences(answers[j])
        counts = members @ (~gaps * (1.0 if weights is None else weights[:, None]))
        contrasts[counts < MEASURED_SHARE * view.totals[:, None]] = 0
        return cls(
            columns.names,
            view.sizes,
            view.totals,
            np.stack(spreads).swapaxes(1, 2),
            contrasts,
            view.shapes.correlations,
            columns.scales,
            answers,
            view.names,
        )

    @property
    def titles(self) -> list[str]:
        return cluster_titles(len(self.sizes), self.names)

    def discriminating_features(self) -> list[int]:
        """All features, those that separate the clusters best first."""
        return np.argsort(-(self.totals @ self.contrasts**2), kind="stable").tolist()

    def discriminating_pair(self) -> tuple[int, int]:
        """The two fitted features that together tell the clusters apart best."""
        ranked = self.fitted.discriminating_features()
        first, second = sorted(self.pair, key=ranked.index)
        return first, second

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Cluster": self.titles if self.names else np.arange(1, len(self.sizes) + 1),
                "Rows": self.sizes,
                "Share": [f"{share:.0%}" for share in self.totals / (self.totals.sum() or 1)],
                "What sets it apart": [", ".join(map(str, e.traits)) for e in self.explanations],
            }
        )


def _telling_pair(view: View) -> tuple[int, int]:
    """The two features in which the clusters overlap least.

    Overlap is the Bhattacharyya bound on the error of confusing two clusters, summed over all pairs
    of clusters, with each taken as a Gaussian in the normal scores. For one cluster, the result is
    the most correlated pair.
    """
    groups = [np.flatnonzero(view.labels == k) for k in np.flatnonzero(view.sizes)]
    pairs = np.column_stack(np.triu_indices(len(view.features), 1))
    moments = []
    for rows in groups:
        z = np.nan_to_num(ndtri(view.plotted["ranks"][rows[sample_rows(len(rows))]]))
        covariance = np.cov(z.T, bias=True) + _RIDGE * np.eye(z.shape[1])
        moments.append(
            (len(rows), z.mean(axis=0)[pairs], covariance[pairs[..., None], pairs[:, None]])
        )
    confusion = np.linalg.det(moments[0][2]) if len(moments) == 1 else np.zeros(len(pairs))
    for (n, mean, own), (m, other_mean, other) in combinations(moments, 2):
        between, gap = (own + other) / 2, mean - other_mean
        distance = (gap * np.linalg.solve(between, gap[..., None])[..., 0]).sum(axis=1) / 8
        likeness = (np.linalg.det(own) * np.linalg.det(other)) ** 0.25 / np.linalg.det(
            between
        ) ** 0.5
        confusion += np.sqrt(n * m) * likeness * np.exp(-distance)
    first, second = pairs[confusion.argmin()].tolist()
    return first, second


def _answers(
    column: np.ndarray, levels: list[float], labels: np.ndarray, K: int, weights: np.ndarray | None
) -> np.ndarray:
    counted = (labels >= 0) & ~np.isnan(column)
    cells = labels[counted] * len(levels) + np.searchsorted(levels, column[counted])
    return np.bincount(cells, of_rows(weights, counted), K * len(levels)).reshape(K, -1)


def _differences(answers: np.ndarray) -> np.ndarray:
    """The total variation distance of each cluster's shares of a category from the others'."""
    with np.errstate(invalid="ignore"):
        own, rest = (a / a.sum(axis=1, keepdims=True) for a in (answers, answers.sum(0) - answers))
    return np.nan_to_num(np.abs(own - rest).sum(axis=1) / 2)
