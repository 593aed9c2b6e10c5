"""How alike two clusterings are, and which runs found the same solution."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from gmcm_core.judging.partitions import adjusted_rand, cross_counts
from gmcm_core.measurement.bounds import bounds_of

# The adjusted Rand index from which two runs count as one solution; a convention.
SAME_SOLUTION = 0.95


def matching(labels: np.ndarray, reference: np.ndarray, n_clusters: int) -> np.ndarray:
    """New numbers for the clusters, so that most rows keep their number in the reference.

    The result has one more entry than there are clusters, so that indexing it with -1 gives -1.
    """
    counts = cross_counts(labels, reference)
    overlap = np.zeros((n_clusters, max(n_clusters, counts.shape[1])))
    overlap[: len(counts), : counts.shape[1]] = counts
    return np.append(linear_sum_assignment(overlap, maximize=True)[1], -1)


def agreement_matrix(labelings: Sequence[np.ndarray]) -> np.ndarray:
    matrix = np.eye(len(labelings))
    for i, j in combinations(range(len(labelings)), 2):
        matrix[i, j] = matrix[j, i] = adjusted_rand(labelings[i], labelings[j])
    return matrix


def distinct_solutions(matrix: np.ndarray) -> list[list[int]]:
    """Group runs that found the same solution, from their `agreement_matrix`, best run first.

    Each joins the first group whose best run it agrees with. Returns each group's run indices.
    """
    groups: list[list[int]] = []
    for run in range(len(matrix)):
        home = next((g for g in groups if matrix[g[0], run] >= SAME_SOLUTION), None)
        if home is None:
            groups.append([run])
        else:
            home.append(run)
    return groups


def group_codes(groups: pd.Series) -> tuple[np.ndarray, list[str]]:
    """A column of known groups as codes from 0, with -1 for missing, and the groups' names."""
    codes, names = pd.factorize(groups, sort=True)
    bounds = bounds_of(groups, groups.name)
    return codes, [bounds.label(name) if isinstance(name, float) else str(name) for name in names]


def known_groups(groups: pd.Series, labels: np.ndarray, titles: Sequence[str] = ()) -> pd.DataFrame:
    """A cross-table of known groups and clusters."""
    codes, names = group_codes(groups)
    counts = cross_counts(codes, labels)
    titles = titles or [f"Cluster {k + 1}" for k in range(counts.shape[1])]
    table = pd.DataFrame(counts, columns=titles[: counts.shape[1]])
    table.insert(0, "Known group", names)
    return table


def can_agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether both labelings have two groups. If not, the adjusted Rand index says nothing."""
    counts = cross_counts(first, second)
    return all(np.count_nonzero(counts.sum(axis=axis)) > 1 for axis in (0, 1))


def agreement_sentence(groups: pd.Series, labels: np.ndarray) -> str:
    """How well the clusters agree with a column of known groups, where that can be said."""
    codes, _ = group_codes(groups)
    if not can_agree(codes, labels):
        return (
            f"Agreement with “{groups.name}” cannot be measured: that needs at least two clusters "
            "and two known groups."
        )
    return (
        f"Agreement with “{groups.name}” is {adjusted_rand(codes, labels):z.2f}, where 1 is the "
        "same grouping and 0 is chance (the adjusted Rand index)."
    )
