"""Finds degenerate solutions, whose likelihood is high for a bad reason.

When a cluster's variances go to 0 around one row, a Gaussian mixture's likelihood grows without
bound, but the copula's does not: the marginal terms cancel the growth. When a correlation goes to
1, both grow without bound. The prior opposes that, and these checks flag what remains. The search
never prefers a flagged solution to a sound one. The thresholds are rules of thumb.
"""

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

# A cluster is flat if its standardised variance in some direction is below this share of the whole
# table's.
_FLAT = 3e-3
_SINGULAR = 1e-5  # or below this outright: a hundred times `fitting.parameters.FLOOR`
_ONE_VALUE = 0.97  # a cluster is only a tie if this share of its rows has one value of a feature
_NEARLY_ALL = 0.9  # of the rows with a common value; see `_tied_feature`
# A cluster needs this share of the rows, but never fewer or more rows than these limits.
_HANDFUL_SHARE, _HANDFUL_LIMITS = 1 / 50, (5, 10)
# The largest weight of a cluster that only gathers outliers: twice `copula.model.STRAY_SHARE`.
_MOST_STRAYS = 0.1
_CHECKED_ROWS = 20_000


class Flaw(NamedTuple):
    """One reason to call a solution degenerate. Its `kind` is one of:

    - "handful": the cluster has too few rows.
    - "tied": it is almost wholly one tied value of a feature.
    - "flat": two or more features determine each other within it.
    - "strays": it only gathers outliers from around the other clusters.
    - "coarse": the features have too few levels to identify so many clusters. This concerns the
      whole solution, and is filed under its last cluster.
    """

    kind: str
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
    """The flaws of a solution. The rows must be in random order, since only the first are read.

    Ties are checked only in a fit of points, where a cluster gains likelihood by sitting on one.
    With intervals it does not.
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
    """The component that only gathers outliers, if there is one.

    That is the widest, if it has little weight and overlaps two others that have a deep valley
    between them.
    """
    k = int(np.linalg.slogdet(mixture.covariances)[1].argmax())
    if mixture.n_components < 3 or mixture.weights[k] > _MOST_STRAYS:
        return None
    deep = valley_depths(mixture) > DEEP_VALLEY
    touched = np.flatnonzero(~deep[k])
    return k if deep[np.ix_(touched, touched)].any() else None


def _overall_correlation(cells: Ranks, u: np.ndarray, mixture: Mixture) -> np.ndarray:
    """The whole table's correlation matrix, (p, p), against which a cluster's flatness is judged.

    On ranks it is that of the normal scores. With fitted marginals it is the mixture's own, since
    maps preserve a linear relation among the columns that normal scores would distort.
    """
    if not isinstance(cells, Values):
        return np.corrcoef(ndtri(u).T)
    total = mixture.components.total_covariance()
    return total / np.outer(scales_of(total), scales_of(total))


def _tied_feature(u: np.ndarray, inside: np.ndarray) -> int | None:
    """The first feature in which the rows `inside` a cluster are almost wholly one value."""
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
    """The two features that weigh most in a cluster's flat direction. Empty if it has none."""
    for reference, limit in ((overall, _FLAT), (None, _SINGULAR)):
        variances, directions = eigh(correlation, reference)
        if variances[0] < limit:
            return tuple(sorted(np.argsort(-np.abs(directions[:, 0]))[:2].tolist()))
    return ()
