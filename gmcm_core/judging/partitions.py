"""Two partitions of the same rows: their cross-table and their adjusted Rand index."""

import numpy as np


def cross_counts(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Rows by cluster in each clustering. Rows that either leaves out (-1) are not counted."""
    both = (first >= 0) & (second >= 0)
    shape = max(int(first.max()), 0) + 1, max(int(second.max()), 0) + 1
    cells = first[both].astype(np.intp) * shape[1] + second[both]
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def adjusted_rand(first: np.ndarray, second: np.ndarray) -> float:
    """1 for the same partition, and about 0 for unrelated ones. From counts, for speed."""
    counts = cross_counts(first, second).astype(float)
    both, left, right, total = (
        float(np.sum(part * (part - 1)))
        for part in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    expected, maximum = left * right / max(total, 1), (left + right) / 2
    return (both - expected) / (maximum - expected) if maximum != expected else 1.0
