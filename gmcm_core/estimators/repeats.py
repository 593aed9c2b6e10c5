"""Rows that were entered more than once, as opposed to rows that happen to be equal.

Equal rows are common in ratings and at detection limits. But a row that is likely enough to occur
twice by chance has neighbours, which differ from it in one feature alone. Copies have none.
"""

import numpy as np
import pandas as pd

# Fewer copies than this share of the rows add less to a likelihood than its own sampling error.
_NOTABLE_SHARE = 0.05
# Chance leaves a few repeated rows without neighbours, such as "agree" to every question. So if
# fewer distinct rows are suspect than this share or this count (rules of thumb), each must also
# hold a value that no other row has.
_CHANCE_SHARE, _CHANCE_COUNT = 0.1, 5


def unexplained_copies(values: np.ndarray) -> np.ndarray:
    """Whether each row is a later copy that the columns' ties do not explain."""
    none = np.zeros(len(values), dtype=bool)
    first_column = np.sort(values[:, 0])
    if (first_column[1:] > first_column[:-1]).sum() > (1 - _NOTABLE_SHARE) * (len(values) - 1):
        return none
    # A random key for each value of each column, so that a sum of keys identifies a row.
    rng, codes = np.random.default_rng(0), [pd.factorize(column)[0] + 1 for column in values.T]
    keys = [rng.integers(2**64, size=c.max() + 1, dtype=np.uint64)[c] for c in codes]
    row_keys = np.sum(keys, axis=0)
    _, first, which, counts = np.unique(
        row_keys, return_index=True, return_inverse=True, return_counts=True
    )
    suspects = (counts > 1) & ~np.isnan(values[first]).all(axis=1)
    if (counts[suspects] - 1).sum() < _NOTABLE_SHARE * len(values):
        return none
    for column_keys in keys:
        suspects &= ~pd.Series((row_keys - column_keys)[first]).duplicated(keep=False).to_numpy()
    if suspects.sum() < max(_CHANCE_COUNT, _CHANCE_SHARE * len(first)):
        suspects &= _has_a_value_of_its_own(values[first])
    copies = suspects[which]
    copies[first] = False
    return copies if copies.sum() >= _NOTABLE_SHARE * len(values) else none


def _has_a_value_of_its_own(distinct: np.ndarray) -> np.ndarray:
    """Whether each distinct row holds a value that no other has in that column.

    A column's least and greatest values do not count: a whole group may lie beyond every detection
    limit, and so share one row of limits.
    """
    frame = pd.DataFrame(distinct)
    own = ~frame.apply(lambda column: column.duplicated(keep=False))
    return (own & (frame > frame.min()) & (frame < frame.max())).any(axis=1).to_numpy()
