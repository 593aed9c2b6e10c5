"""k-means.

scikit-learn's spends most of its time on overhead at these sizes, and issues warnings that cannot
be silenced from a thread.
"""

import numpy as np

_LLOYD_STEPS = 40
_SETTLED = 1 / 500  # the share of points that may still be changing groups


def labels(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    return kmeans(u, K, rng)


def nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Label each point by the nearest centre."""
    return (points @ centres.T - 0.5 * (centres * centres).sum(axis=1)).argmax(axis=1)


def kmeans(points: np.ndarray, K: int, rng: np.random.Generator, tries: int = 5) -> np.ndarray:
    """Lloyd's algorithm: the labels of the tightest of several tries."""
    best, best_spread = np.zeros(len(points), dtype=np.intp), -np.inf
    for _ in range(tries):
        centres = _spread_centres(points, K, rng)
        groups = nearest(points, centres)
        for _ in range(_LLOYD_STEPS):
            members = groups == np.arange(K)[:, None]
            sizes = members.sum(axis=1, keepdims=True)
            centres = np.where(sizes, members @ points / np.maximum(sizes, 1), centres)
            before, groups = groups, nearest(points, centres)
            if np.count_nonzero(before != groups) <= _SETTLED * len(points):
                break
        # Maximising this minimises the within-group scatter.
        spread = (sizes * centres * centres).sum()
        if spread > best_spread:
            best, best_spread = groups, spread
    return best


def _spread_centres(points: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    """Initial centres (K, p), by greedy k-means++ (Arthur and Vassilvitskii, 2007)."""
    lengths = (points * points).sum(axis=1)
    chosen = [rng.integers(len(points))]
    distances = ((points - points[chosen[0]]) ** 2).sum(axis=1)
    for _ in range(K - 1):
        cumulative = distances.cumsum()
        offers = cumulative.searchsorted(rng.random(2 + int(np.log(K))) * cumulative[-1])
        to_offers = lengths[offers, None] - 2 * points[offers] @ points.T + lengths
        remaining = np.clip(to_offers, 0, distances)
        best = remaining.sum(axis=1).argmin()
        chosen.append(offers[best])
        distances = remaining[best]
    return points[chosen]
