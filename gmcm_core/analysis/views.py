"""A table as a fitted model sees it, in each of the three spaces."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import truncnorm

from gmcm_core.columns.scales import Scale
from gmcm_core.copula.density import latent_values
from gmcm_core.copula.intervals import Intervals, Ranks, places
from gmcm_core.copula.mixture import Mixture
from gmcm_core.estimators import merging
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.reducing import plan_reduction, reduced
from gmcm_core.estimators.scoring import cells_of, cluster_posterior, labels_of
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.wording import quoted

SPACES = {"observed": "Observed", "ranks": "Scaled ranks", "latent": "Latent"}
DRAWN_ROWS = 3000
# A column is long-tailed if its maximum is over this many times its median: half of the rows then
# lie in the first twentieth of a linear axis.
_LONG_TAIL = 20


@dataclass(frozen=True, eq=False)
class Columns:
    """The user's own columns. They are a view's features too, unless components replaced them."""

    names: list[str]
    values: np.ndarray
    scales: list[Scale]
    weights: np.ndarray | None = None  # of the rows
    unseen: dict[str, list[str]] = field(default_factory=dict)  # levels that the fit never saw

    def with_indicators(self) -> "Columns":
        """With each category one-hot coded. Its indicator columns all keep the category's name."""
        if not any(scale.nominal for scale in self.scales):
            return self
        parts = []
        for name, own, scale in zip(self.names, self.values.T, self.scales, strict=True):
            if not scale.nominal:
                parts.append((name, own, scale))
                continue
            for level, word in scale.levels.items():
                parts.append(
                    (name, np.where(np.isnan(own), own, own == level), Scale.indicating(word))
                )
        names, values, scales = zip(*parts, strict=True)
        return Columns(list(names), np.column_stack(values), list(scales), self.weights)


@dataclass(frozen=True, eq=False)
class View:
    """Every row of a table under a fitted model: its cluster, and its place in each of SPACES."""

    features: list[str]
    spaces: dict[str, np.ndarray]  # by the keys of SPACES, each (n, p)
    probabilities: np.ndarray  # (n, K)
    labels: np.ndarray
    mixture: Mixture  # as fitted, which gives the latent scale
    shapes: Mixture  # one Gaussian for each cluster: the same, unless clusters were merged
    beyond: np.ndarray  # for each column, the share of values outside the fitted range
    scales: list[Scale]
    intervals: Intervals | None  # of the cells, if the model fits intervals
    columns: Columns
    is_reduced: bool
    included: np.ndarray  # whether each row is in the part of the table that was clustered
    names: Sequence[str] = ()  # the user's, for the clusters; "" for one that has none
    stray_bins: Sequence[int] = ()  # the components that only gather stray rows

    @classmethod
    def of(
        cls,
        model: GMCM,
        frame: pd.DataFrame,
        part: np.ndarray | None = None,
        names: Sequence[str] = (),
        weights: np.ndarray | None = None,
    ) -> "View":
        """Rows outside the `part` keep their places, with no values and no cluster."""
        features, included = model_columns(model, frame), np.ones(len(frame), dtype=bool)
        if part is not None:
            included = np.isin(np.arange(len(frame)), part)
            # The others may hold words that the model has never seen, so they are not read.
            features = features.iloc[np.where(included, np.arange(len(frame)), part[0])]
        named = hasattr(model, "feature_names_in_")
        table = features if named else features.to_numpy()
        read, reduction = model._columns(table).without(~included), model.reduction_
        cells = cells_of(model.clustering_, fitted := reduced(read, reduction))
        rows = cluster_posterior(cells, model.mixture_, model.cluster_of_component_)
        ranks = np.where(included[:, None], places(cells), np.nan)
        low, high = np.array([margin.values[[0, -1]] for margin in model.margins_]).T
        beyond = ((read.values < low) | (read.values > high)).mean(axis=0)
        beyond[[bool(levels) for levels in read.levels]] = 0  # words have no units to mistake
        booleans = [dtype.kind == "b" for dtype in features.dtypes]
        scales = list(map(Scale.of, read.values.T, read.levels, read.bounds, booleans))
        named_values = zip(scales, features.columns, read.values.T, strict=True)
        provenance = Provenance.of(frame)
        scales = [scale.with_units(name, own, provenance) for scale, name, own in named_values]
        for j in read.nominal:
            scales[j] = replace(scales[j], nominal=True)
        columns = Columns(list(features.columns), read.values, scales, weights, read.unseen)
        return cls(
            fitted.names if reduction else columns.names,
            {"observed": fitted.values, "ranks": ranks, "latent": rows.latent},
            rows.responsibilities,
            labels_of(rows),
            model.mixture_,
            _shapes(model),
            beyond,
            [Scale()] * len(fitted.names) if reduction else scales,
            cells if isinstance(cells, Intervals) else None,
            columns,
            reduction is not None,
            included,
            names,
            [flaw.cluster for flaw in model.solution_.flaws if flaw.kind == "strays"],
        )

    @property
    def titles(self) -> list[str]:
        return cluster_titles(len(self.sizes), self.names, "Cluster ")

    @property
    def fits_gaps(self) -> bool:
        """Whether rows with gaps take part in the model's fit."""
        return self.intervals is not None or self.is_reduced

    @cached_property
    def is_spread(self) -> bool:
        """Whether some cells are intervals, over which pictures spread their rows."""
        cells = self.intervals
        return cells is not None and bool(((cells.low < cells.high) & ~cells.gaps).any())

    @cached_property
    def plotted(self) -> dict[str, np.ndarray]:
        """`spaces`, with tied cells jittered over their intervals, by the same draw in each."""
        if self.intervals is None or not self.is_spread:
            return self.spaces
        ranks, low = self.intervals.spread(), self.intervals.low
        widths = self.intervals.high - low
        shares = (ranks - low) / np.where(widths > 0, widths, np.nan)
        columns = map(Scale.spread, self.scales, self.spaces["observed"].T, shares.T)
        latent = latent_values(ranks, self.mixture, self.intervals)
        return {"observed": np.column_stack(list(columns)), "ranks": ranks, "latent": latent}

    @cached_property
    def long_tailed(self) -> list[int]:
        """The features that a log or arcsinh axis would bring out of a corner."""
        frame = pd.DataFrame(self.spaces["observed"])
        squeezed = frame.max() > _LONG_TAIL * frame.median()
        bent = np.array([scale.cofactor > 0 for scale in self.scales])
        return np.flatnonzero((frame.min() > 0) & squeezed | bent).tolist()

    @cached_property
    def gaps(self) -> np.ndarray:
        """Whether each row lacks a feature."""
        return np.isnan(self.columns.values).any(axis=1) & self.included

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels + 1, minlength=self.shapes.n_components + 1)[1:]

    @property
    def weights(self) -> np.ndarray | None:
        return self.columns.weights

    @cached_property
    def totals(self) -> np.ndarray:
        """Each cluster's weight, which without weights is its size."""
        return np.bincount(self.labels + 1, self.weights, self.shapes.n_components + 1)[1:]

    @property
    def shares(self) -> np.ndarray:
        return self.totals / (self.totals.sum() or 1)


def _shapes(model: GMCM) -> Mixture:
    """One Gaussian for each cluster, for drawing ellipses.

    A category's axis means nothing in the fitted mixture. Here a cluster gets the mean and variance
    that its rows have there in plots, where each level covers an interval of normal scores.
    """
    shapes = merging.moments(model.mixture_, model.cluster_of_component_)
    if (shares := model._shares()) is None:
        return shapes
    weights, means, covariances = (part.copy() for part in shapes.components)
    for j in shares.features:
        counts = model.margins_[j].counts
        ends = ndtri((np.append(0, counts.cumsum()) / counts.sum()).clip(0, 1))
        first, second = (truncnorm.moment(order, ends[:-1], ends[1:]) for order in (1, 2))
        means[:, j] = shares.of_feature(j) @ first
        covariances[:, j, j] = shares.of_feature(j) @ second - means[:, j] ** 2
    return Mixture(weights, means, covariances)


def cluster_titles(K: int, names: Sequence[str], prefix: str = "") -> list[str]:
    """A named cluster keeps its number, so that no two titles are the same."""
    padded = [*names, *[""] * K][:K]
    return [f"{k}: {name}" if name else f"{prefix}{k}" for k, name in enumerate(padded, 1)]


def model_columns(model: GMCM, frame: pd.DataFrame) -> pd.DataFrame:
    """The model's features, by name. A model without names takes the numeric columns in order."""
    if hasattr(model, "feature_names_in_"):
        return pick_columns(frame, model.selected_features_)
    numeric = frame.select_dtypes("number")
    if numeric.shape[1] != model.n_features_in_:
        raise ValueError(
            f"The model has {model.n_features_in_} unnamed features, and the table has "
            f"{numeric.shape[1]} numeric columns. Keep only the features, in the model's order."
        )
    return numeric.iloc[:, model.selected_features_]


def pick_columns(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    if absent := [name for name in names if name not in frame.columns]:
        raise ValueError(
            f"The table has no column {quoted(absent)}. It has {quoted(list(frame.columns))}."
        )
    return frame[names]


def positions(cells: Ranks) -> np.ndarray:
    """Where to draw each cell on the scale of ranks. A gap is NaN."""
    return cells.spread() if isinstance(cells, Intervals) else cells


def table_cells(table: pd.DataFrame, reduce: int | str | None) -> tuple[Intervals, list[str]]:
    """The cells that a fit would have, as intervals of ranks, and the names of its features."""
    features = Features.of(GMCM(), table, reset=True, categories=True)
    features = reduced(features, plan_reduction(reduce, features))
    return features.intervals(features.margins()), features.names


def sample_rows(n_rows: int, limit: int = DRAWN_ROWS) -> np.ndarray:
    """The rows to draw, in order. A smaller limit gives a subset of a larger one's rows."""
    return np.sort(np.random.default_rng(0).permutation(n_rows)[:limit])


def row_names(frame: pd.DataFrame, row_id: str | None, rows: np.ndarray) -> list[str]:
    ids = frame[row_id].iloc[rows] if row_id else [None] * len(rows)
    pairs = zip(rows, ids, strict=True)
    return [f"Row {row + 1}" if pd.isna(name) else str(name) for row, name in pairs]


def inside_outline(x: np.ndarray, y: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """The rows whose point lies in a polygon with corners (m, 2), by the even-odd rule."""
    (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
    rows = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    x, y, inside = x[rows], y[rows], np.zeros(len(rows), dtype=bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return rows[inside]
