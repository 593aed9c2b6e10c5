"""Rows that agree only because experiments gave them their floor, or a pseudo-count.

They are a third kind of row. Left in, they pass for the noise, and all others for signal. But where
a floor merely cuts off the weakest noise, taking them all out would leave a hole in the noise. So
none of them is called, and the fit keeps as many as independent experiments would give.
"""

from itertools import combinations, starmap

import numpy as np

_SPIKE = 5  # times the count of the values beside it, which rounding does not give
_SHARED = 0.25  # of the cells that hold a pseudo-count, those in rows that hold it throughout
_ROUNDS, _SETTLED = 1000, 0.001
_EXCESS_Z = 2  # low, since thinning an excess that is only chance costs a little power and no more
_PASSES = 20  # at most, over all pairs: thinning one pair changes what the others expect


def find_placeholders(strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that cannot be called, and the rows that the ranks and the fit must leave out."""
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

    Gives those cells, (n, p), and the rows that are `out` of the fit once the excess is too. If one
    pair has a clear excess, all are thinned: a few such rows, being the very weakest, sway a fit.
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
        """Which rows beyond chance hold both values, and how many hold them in all."""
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
    """The columns' floors, and then each repeated row whose every value is a spike."""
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
    """How many rows would hold the value in every column, judging by those that hold it in some.

    This is the missing cell of a table under quasi-independence. It is estimated on the weaker half
    of each column, where there is little signal.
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
