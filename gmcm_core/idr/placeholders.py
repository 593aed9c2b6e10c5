"""Rows that agree only because every experiment gave them its floor, or a pseudo-count.

They are a third kind of row. Left in, they pass for the noise, and all others for signal. But where
a floor merely cuts off the weakest noise, taking them all out would leave a hole in the noise. So
none of them is called, and the fit keeps as many as independent experiments would give.
"""

import numpy as np

_SPIKE = 5  # times the count of the values beside it, which rounding does not give
_SHARED = 0.25  # of the cells that hold a pseudo-count, those in rows that hold it throughout
_ROUNDS, _SETTLED = 1000, 0.001


def find_placeholders(strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that cannot be called, and those among them that the fit must leave out."""
    gaps = np.isnan(strength)
    complete, judged = ~gaps.any(axis=1), (~gaps).sum(axis=1) >= 2
    set_aside, surplus = np.zeros((2, len(strength)), dtype=bool)
    floors = strength[complete].min(axis=0)
    if (floors == strength[complete].max(axis=0)).any():  # a constant column is refused later
        return set_aside, surplus
    above = complete & (strength != floors).any(axis=1)
    for values in floors, *_pseudo_counts(strength[above]):
        held = strength == values
        rows = (held | gaps).all(axis=1) & judged & ~set_aside
        if rows.sum() < 2:
            continue
        stack, others = np.flatnonzero(rows & complete), complete & ~rows & ~surplus
        surplus[stack[_by_chance(strength[others], held[others], len(stack)) :]] = True
        set_aside |= rows
    return set_aside, surplus


def _pseudo_counts(strength: np.ndarray) -> np.ndarray:
    """The repeated rows whose every value towers over those beside it, and is not the strongest."""
    chosen = np.ones(len(strength), dtype=bool)
    for column in strength.T:
        values, counts = np.unique(column, return_counts=True)
        beside = np.maximum(np.append(0, counts)[:-2], counts[1:])
        chosen &= np.isin(column, values[:-1][counts[:-1] >= _SPIKE * beside])
    rows, counts = np.unique(strength[chosen], axis=0, return_counts=True)
    rows, counts = rows[counts >= _SPIKE], counts[counts >= _SPIKE]
    # Scores that are rounded unevenly tower too, but their rows are spread over many pairings.
    own = [(strength == row).sum(axis=0).max() for row in rows]
    return rows[counts >= _SHARED * np.array(own)]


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
