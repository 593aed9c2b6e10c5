"""Solutions whose likelihood is high for a bad reason."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from gmcm_core.copula.intervals import Intervals, Ranks, categories_of, midpoints, ordered_columns
from gmcm_core.copula.mixture import Mixture, scales_of
from gmcm_core.copula.values import Values
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.judging.valleys import DEEP_VALLEY, valley_depths

_FLAT = 3e-3  # a direction's variance in a cluster, relative to the same in the whole table
_SINGULAR = 1e-5  # the same on its own: a hundred times the floor under every variance
_ONE_VALUE = 0.97  # the share of a cluster that is "almost wholly" one value
_NEARLY_ALL = 0.9
_HANDFUL_SHARE, _HANDFUL_LIMITS = 1 / 50, (5, 10)  # of the rows, and in rows
_MOST_STRAYS = 0.1  # of the rows: twice what the clusters' own tails allow for
_CHECKED_ROWS = 20_000


class Flaw(NamedTuple):
    kind: str  # "handful", "flat", "tied", "strays", or "coarse", which goes to the last cluster
    cluster: int
    features: tuple[int, ...]
    rows: int

    def explain(self, names: Sequence[str]) -> str:
        cluster = f"Cluster {self.cluster + 1}"
        features = " and ".join(f"“{names[j]}”" for j in self.features)
        if self.kind == "coarse":
            return (
                f"The features are too coarse to identify {self.cluster + 1} clusters: they have "
                "so few combinations of values that other clusters would fit as well. Add features "
                "with more levels."
            )
        if self.kind == "handful":
            size = {0: "no rows", 1: "only one row"}.get(self.rows, f"only {self.rows} rows")
            return f"{cluster} holds {size}, too few to trust. Try fewer clusters or another start."
        if self.kind == "strays":
            return (
                f"{cluster} is no group: it gathers {self.rows} stray rows from around the others. "
                "Check those rows for errors, or try fewer clusters."
            )
        if self.kind == "tied":
            return (
                f"{cluster} is only one tied value of {features}, and may be no more than that. "
                "Try without that feature, or fit ties as intervals."
            )
        return (
            f"{cluster} is flat: in it, {features} determine each other almost exactly (a "
            "correlation near 1), which inflates the likelihood. Try without one of them."
        )


def find_flaws(
    ranks: Ranks, labels: np.ndarray, mixture: Mixture, family: str = "tied"
) -> tuple[Flaw, ...]:
    """Check each cluster of the rows, which are in random order.

    Points let a cluster gain likelihood by sitting on a tie. Intervals do not.
    """
    points = not isinstance(ranks, Intervals)
    K, p = mixture.means.shape
    sizes = np.bincount(labels, minlength=K)
    handful = np.clip(int(_HANDFUL_SHARE * len(ranks)), *_HANDFUL_LIMITS)
    u, labels = midpoints(ranks[:_CHECKED_ROWS]), labels[:_CHECKED_ROWS]
    overall = _overall_correlation(ranks, u, mixture) + 1e-9 * np.eye(p)
    flaws = []
    for k, (size, correlation) in enumerate(zip(sizes.tolist(), mixture.correlations, strict=True)):
        if K > 1 and size < handful:
            flaws.append(Flaw("handful", k, (), size))
        elif K > 1 and points and (feature := _tied_feature(u, labels == k)) is not None:
            flaws.append(Flaw("tied", k, (feature,), size))
        elif features := _flat_features(correlation, overall):
            flaws.append(Flaw("flat", k, features, size))
    if (widest := _bin_of_strays(mixture)) is not None and not flaws:
        flaws.append(Flaw("strays", widest, (), int(sizes[widest])))
    # A model with a parameter for every degree of freedom fits any table. Correlations count even
    # where the family has none, since they are what the clusters must be told from.
    ordered = int(ordered_columns(ranks).sum())
    n_parameters = max(FAMILIES[name].n_parameters(K, ordered) for name in (family, "tied"))
    if (categories := categories_of(ranks)) is not None:
        n_parameters += (K - 1) * (len(categories.columns) - (p - ordered))
    if K > 1 and isinstance(ranks, Intervals) and n_parameters >= ranks.degrees_of_freedom:
        flaws.append(Flaw("coarse", K - 1, (), int(sizes[-1])))
    return tuple(flaws)


def _bin_of_strays(mixture: Mixture) -> int | None:
    """The widest component, if it is light and runs into two others that lie apart."""
    k = int(np.linalg.slogdet(mixture.covariances)[1].argmax())
    if mixture.n_components < 3 or mixture.weights[k] > _MOST_STRAYS:
        return None
    deep = valley_depths(mixture) > DEEP_VALLEY
    touched = np.flatnonzero(~deep[k])
    return k if deep[np.ix_(touched, touched)].any() else None


def _overall_correlation(cells: Ranks, u: np.ndarray, mixture: Mixture) -> np.ndarray:
    """Maps keep a linear relation among the columns, which normal scores would bend."""
    if not isinstance(cells, Values):
        return np.corrcoef(ndtri(u).T)
    total = mixture.components.total_covariance()
    return total / np.outer(scales_of(total), scales_of(total))


def _tied_feature(u: np.ndarray, inside: np.ndarray) -> int | None:
    if inside.sum() < 2:
        return None
    same = u == np.sort(u[inside], axis=0)[inside.sum() // 2]
    within, everywhere = same[inside].sum(axis=0), same.sum(axis=0)
    # Where most of a column is one value, many sound clusters hold nothing else. Such a cluster
    # is that value only if it also takes nearly all the rows that have it.
    telling = (everywhere < 0.5 * len(u)) | (within >= _NEARLY_ALL * everywhere)
    tied = np.flatnonzero((within >= _ONE_VALUE * inside.sum()) & telling)
    return int(tied[0]) if len(tied) else None


def _flat_features(correlation: np.ndarray, overall: np.ndarray) -> tuple[int, ...]:
    for reference, limit in ((overall, _FLAT), (None, _SINGULAR)):
        variances, directions = eigh(correlation, reference)
        if variances[0] < limit:
            return tuple(sorted(np.argsort(-np.abs(directions[:, 0]))[:2].tolist()))
    return ()
