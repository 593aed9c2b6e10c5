"""Columns in which 0 seems to stand for no answer."""

from collections import defaultdict

import numpy as np
import pandas as pd

from gmcm_core.columns.scales import is_rating
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

# The thresholds are rules of thumb.
_MIN_ZEROS = 3
_MIN_TOP = 4  # the least top level of a rating; in shorter scales 0 nearly always means "none"
_MAX_SHARE = 1 / 3  # of the cells; commoner zeros are an answer, such as a symptom's absence
_MIN_STEPS = 3  # the gap above 0 must exceed this many median steps, which rules out counts
_SIGNIFICANT = 3.0  # standard errors
_MIN_ROWS = 15  # rows needed with a 0, and with a 1, for a reliable standard error
_BLOCK_ITEMS = 3
_IN_BLOCKS = 0.95  # the share of the zeros that must lie in rows that are 0 throughout


def suspect_zeros(numbers: pd.DataFrame) -> list[str]:
    """The columns in which 0 probably means missing.

    These are ratings whose 0 does not behave like their lowest level, and measurements whose other
    values all lie far above 0. Ratings with the same top level are judged together.
    """
    found, scales = set(), defaultdict(list)
    for name, column in numbers.items():
        present = column.dropna().to_numpy()
        seen = np.unique(present)
        if is_rating(seen, len(present)):
            if seen[0] in (0, 1) and seen[-1] >= _MIN_TOP:
                scales[seen[-1]].append(name)
        elif len(seen) > MAX_RATING_LEVELS and seen[0] == 0 and (present == 0).sum() >= _MIN_ZEROS:
            spread = (present[present > 0] / seen[-1]).std() * seen[-1]
            if seen[1] > max(spread, _MIN_STEPS * np.median(np.diff(seen))):
                found.add(name)
    for names in scales.values():
        items = numbers[names]
        few = 0 < items.eq(0).to_numpy().mean() <= _MAX_SHARE
        if few and len(names) > 1 and (_skipped_whole(items) or _out_of_order(items)):
            found |= {name for name in names if (items[name] == 0).any()}
    return [name for name in numbers if name in found]


def _skipped_whole(items: pd.DataFrame) -> bool:
    """Whether nearly all zeros lie in rows that are 0 in every item, as in a skipped section."""
    zeros = items.eq(0).to_numpy()
    blocks = zeros.all(axis=1)
    enough = items.shape[1] >= _BLOCK_ITEMS and blocks.sum() >= _MIN_ZEROS
    return bool(enough and zeros[blocks].sum() >= _IN_BLOCKS * zeros.sum())


def _out_of_order(items: pd.DataFrame) -> bool:
    """Whether rows with a 0 score significantly higher on the other items than rows with a 1.

    If 0 is the bottom of the scale, they should score lower. If it means no answer, they should
    score about average, which is higher.
    """
    answers = items.mask(items == 0)
    scores = (answers - answers.mean()) / answers.std()
    loadings = answers.corr().fillna(0).to_numpy() * (1 - np.eye(items.shape[1]))
    # Predict each cell from its row's other answers: their z-scores, averaged with the items'
    # correlations as weights.
    heard = scores.notna().to_numpy() @ np.abs(loadings)
    expected = scores.fillna(0).to_numpy() @ loadings / np.where(heard > 0, heard, np.nan)
    zeros, ones = ((items == answer).to_numpy() & (heard > 0) for answer in (0, 1))
    if min(zeros.any(axis=1).sum(), ones.any(axis=1).sum()) < _MIN_ROWS:
        return False
    # The cells of one row are not independent, so the standard error is clustered by row.
    means = [expected[cells].mean() for cells in (zeros, ones)]
    errors = [
        np.where(cells, expected - mean, 0).sum(axis=1) / cells.sum()
        for cells, mean in zip((zeros, ones), means, strict=True)
    ]
    return bool(means[0] - means[1] > _SIGNIFICANT * np.linalg.norm(errors[0] - errors[1]))
