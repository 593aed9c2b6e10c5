"""Finds rows that agree only because the experiments gave them a placeholder instead of a score.

A placeholder is a column's floor (its weakest value, such as 0 or p = 1) or a pseudo-count. Rows of
placeholders are neither noise nor signal. Left in, they would pass for the noise, and all other
rows for signal. But where a floor merely censors the weakest noise, removing them all would leave a
hole in the noise. So they are all "set aside", with rates of 1, and the fit keeps as many as
independent experiments would give. The rest are the "surplus".

The thresholds are rules of thumb.
"""

from itertools import combinations, starmap

import numpy as np

_SPIKE = 5  # a pseudo-count is this many times as common as its neighbours, unlike a rounded value
_SHARED = 0.25  # and this share of the rows that hold it have a pseudo-count in every experiment
_ROUNDS, _SETTLED = 1000, 0.001  # the most iterations of `_by_chance`, and its tolerance in rows
# The z-score from which two experiments share a placeholder more often than by chance. It is low,
# since removing rows whose excess was only chance costs a little power and nothing else.
_EXCESS_Z = 2
_PASSES = 20  # at most, over all pairs: thinning one pair changes what the others expect


def find_placeholders(strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks (n,): the rows that are set aside, and the surplus that the fit leaves out.

    `strength` (n, p) holds the scores, with the strongest highest. With three or more experiments,
    each pair is checked too. A row in which a pair shares a placeholder is set aside unless it has
    two other scores.
    """
    gaps = np.isnan(strength)
    complete, judged = ~gaps.any(axis=1), (~gaps).sum(axis=1) >= 2
    set_aside, surplus = np.zeros((2, len(strength)), dtype=bool)
    if (
        (strength[complete] == strength[complete][0]).all(axis=0).any()
    ):  # a constant column is refused later
        return set_aside, surplus
    for values in _placeholders(strength[complete]):
        held = strength == values
        rows = (held | gaps).all(axis=1) & judged & ~set_aside
        if rows.sum() < 2:
            continue
        stack, others = np.flatnonzero(rows & complete), complete & ~rows & ~surplus
        surplus[stack[_by_chance(strength[others], held[others], len(stack)) :]] = True
        set_aside |= rows
    if strength.shape[1] > 2:
        shared, surplus = _shared_by_pairs(strength, ~complete | surplus)
        set_aside |= shared.any(axis=1) & judged & ((~shared & ~gaps).sum(axis=1) < 2)
    return set_aside, surplus & complete


def _shared_by_pairs(strength: np.ndarray, out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the placeholders that two experiments share more often than by chance.

    `out` (n,) marks the rows that the fit already leaves out. Returns a mask (n, p) of the cells
    that hold a shared placeholder, and `out` with the excess rows added. If one pair has a clear
    excess, every pair's is removed: such rows are the very weakest, so even a few sway a fit.
    """
    out, shared = out.copy(), np.zeros(strength.shape, dtype=bool)
    tied = [j for j, column in enumerate(strength[~out].T) if _may_hold_placeholder(column)]
    stacks = [
        (list(pair), values)
        for pair in combinations(tied, 2)
        for values in _placeholders(strength[:, pair][~out])
    ]
    # Thinning evenly along this order spares strong and weak rows alike, however they are sorted.
    order = np.lexsort(np.sort(strength, axis=1).T) if stacks else np.arange(0)

    def excess(pair: list[int], values: np.ndarray) -> tuple[np.ndarray, int]:
        """The indices of the rows beyond chance that hold both values, and how many do in all."""
        held = strength[:, pair] == values
        both = held.all(axis=1)
        stack, others = order[(both & ~out)[order]], ~both & ~out
        kept = _by_chance(strength[:, pair][others], held[others], len(stack))
        evenly = (2 * np.arange(kept) + 1) * len(stack) // max(2 * kept, 1)
        return np.delete(stack, evenly), len(stack)

    if not any(len(rows) > _EXCESS_Z * np.sqrt(size) for rows, size in starmap(excess, stacks)):
        return shared, out
    for _ in range(_PASSES):
        before = out.sum()
        for pair, values in stacks:
            if len(rows := excess(pair, values)[0]):
                out[rows] = True
                shared[:, pair] |= (strength[:, pair] == values).all(axis=1, keepdims=True)
        if out.sum() == before:
            break
    return shared, out


def _placeholders(strength: np.ndarray) -> list[np.ndarray]:
    """Candidate rows of placeholders, each (p,): the columns' floors, then any pseudo-counts."""
    floors = strength.min(axis=0, initial=np.inf)
    above = strength[(strength != floors).any(axis=1)]
    chosen = np.all([np.isin(column, _spikes(column)) for column in above.T], axis=0)
    rows, counts = np.unique(above[chosen], axis=0, return_counts=True)
    rows, counts = rows[counts >= _SPIKE], counts[counts >= _SPIKE]
    # Scores that are rounded unevenly have spikes too, but their rows spread over many pairings.
    own = [(above == row).sum(axis=0).max() for row in rows]
    return [floors, *rows[counts >= _SHARED * np.array(own)]]


def _spikes(column: np.ndarray) -> np.ndarray:
    """The values, other than the strongest, that are far commoner than those beside them."""
    values, counts = np.unique(column, return_counts=True)
    beside = np.maximum(np.append(0, counts)[:-2], counts[1:])
    return values[:-1][counts[:-1] >= _SPIKE * beside]


def _may_hold_placeholder(column: np.ndarray) -> bool:
    return (column == column.min(initial=np.inf)).sum() >= _SPIKE or len(_spikes(column)) > 0


def _by_chance(strength: np.ndarray, held: np.ndarray, most: int) -> int:
    """How many rows would hold the placeholder in every column if the columns were independent.

    `strength` (n, p) has the other rows, and `held` marks their cells that hold it. The count is
    the missing cell of a contingency table under quasi-independence, found by fixed-point iteration
    and capped at `most`. Only the weaker half of each column is used, where there is little signal.
    """
    if held.all(axis=0).any():  # no rows are left to judge by
        return most
    middles = [np.median(column[~own]) for column, own in zip(strength.T, held.T, strict=True)]
    weak = held[(held | (strength <= middles)).all(axis=1)]
    n, counts, expected = len(weak), weak.sum(axis=0), 0.0
    for _ in range(_ROUNDS if counts.all() else 0):
        before, expected = expected, (n + expected) * np.prod((counts + expected) / (n + expected))
        if expected - before < _SETTLED or expected > most:
            break
    return min(round(expected), most)
