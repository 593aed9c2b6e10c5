"""How the clusters split as their number grows, after clustree (Zappia and Oshlack, 2018).

Each number of clusters is fitted by itself, so the solutions need not nest. A cluster's parent is
the cluster of the solution before it that gives it most of its rows.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from gmcm_core.estimators.certainty import relative_entropy
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.scoring import labels_of
from gmcm_core.judging.partitions import cross_counts


class Partition(NamedTuple):
    """The best solution with one number of clusters."""

    labels: np.ndarray  # of each row of the fitted table; -1 for none
    separation: np.ndarray  # (K, K), the depths of its valleys
    entropy: float

    @property
    def n_clusters(self) -> int:
        return len(self.separation)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels + 1, minlength=self.n_clusters + 1)[1:]


class Split(NamedTuple):
    """Two clusters with one parent, which are drawn side by side."""

    first: int
    second: int
    depth: float


@dataclass(frozen=True, eq=False)
class Level:
    """One column of the flow diagram: a partition, laid out and linked to the one before."""

    partition: Partition
    order: np.ndarray  # of its clusters in the picture, which keeps children with their parent
    colours: np.ndarray  # each cluster's place in the palette
    inflow: np.ndarray  # rows from each cluster of the level before, (K before, K)
    splits: list[Split]


def partitions(model: GMCM, table: pd.DataFrame) -> list[Partition]:
    """One for each row of `counts_`, as the search left it. Nothing is fitted, and none merged."""
    tried = sorted(
        (model.clustering_, *model.clustering_.others), key=lambda c: len(c.solution.sizes)
    )
    return [partition(copy(model)._adopt(clustering), table) for clustering in tried]


def partition(model: GMCM, table: pd.DataFrame) -> Partition:
    rows = model._posterior(model._features(table))
    labels = labels_of(rows)
    entropy = relative_entropy(rows.responsibilities[labels >= 0])
    return Partition(labels.astype(np.int8), model.separation_, entropy)


def tree(found: Sequence[Partition], clusters: np.ndarray) -> list[Level]:
    """Lay out partitions of increasing K.

    `clusters` gives the cluster of each component of the solution on show. That one keeps its
    colours, and a cluster of any other takes the colour of the one that it continues.
    """
    flows = [np.zeros((0, found[0].n_clusters), dtype=int), *map(_flow, found, found[1:])]
    shown = [own.n_clusters for own in found].index(len(clusters))
    colours = {shown: clusters}
    for i in range(shown + 1, len(found)):
        colours[i] = _inherited(colours[i - 1], flows[i])
    for i in reversed(range(shown)):
        colours[i] = _inherited(colours[i + 1], flows[i + 1].T)
    levels: list[Level] = []
    for i, (own, inflow) in enumerate(zip(found, flows, strict=True)):
        order, splits = np.arange(own.n_clusters), []
        if levels:
            places, parents = np.argsort(levels[-1].order), inflow.argmax(axis=0)
            sources = places @ inflow / np.maximum(inflow.sum(axis=0), 1)
            order = np.lexsort((sources, places[parents]))
            splits = [
                Split(a, b, float(own.separation[a, b]))
                for a, b in pairwise(order.tolist())
                if parents[a] == parents[b]
            ]
        levels.append(Level(own, order, colours[i], inflow, splits))
    return levels


def _flow(before: Partition, after: Partition) -> np.ndarray:
    counts = cross_counts(before.labels, after.labels)
    missing = np.subtract((before.n_clusters, after.n_clusters), counts.shape)
    return np.pad(counts, [(0, missing[0]), (0, missing[1])])


def _inherited(colours: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Colours for the clusters in the columns of `flow`, from those of its rows. No two alike."""
    K = flow.shape[1]
    by_colour = np.zeros((max(K, colours.max() + 1), K))
    np.add.at(by_colour, colours, flow)
    return linear_sum_assignment(by_colour.T, maximize=True)[1]
