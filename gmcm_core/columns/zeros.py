"""Columns in which 0 seems to stand for no answer."""

from collections import defaultdict

import numpy as np
import pandas as pd

from gmcm_core.columns.scales import is_rating
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

_MIN_ZEROS = 3
_MIN_TOP = 4  # in a shorter scale, 0 is nearly always "no" or "none"
_MAX_SHARE = 1 / 3  # of the cells; commoner zeros are an answer, such as a symptom's absence
_MIN_STEPS = 3  # between 0 and the next value, so that counts never qualify
_SIGNIFICANT = 3.0  # standard errors
_MIN_ROWS = 15  # with each answer; fewer give no standard error to trust
_BLOCK_ITEMS = 3
_IN_BLOCKS = 0.95  # of the zeros


def suspect_zeros(numbers: pd.DataFrame) -> list[str]:
    """Ratings whose 0 does not behave as their lowest answer, and measurements far above a 0."""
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
    """Whether rows have 0 in all items or in none."""
    zeros = items.eq(0).to_numpy()
    blocks = zeros.all(axis=1)
    enough = items.shape[1] >= _BLOCK_ITEMS and blocks.sum() >= _MIN_ZEROS
    return bool(enough and zeros[blocks].sum() >= _IN_BLOCKS * zeros.sum())


def _out_of_order(items: pd.DataFrame) -> bool:
    """Whether those who gave 0 answer the other items higher than those who gave 1.

    If 0 is the bottom of the scale, they answer lower. If it is no answer, they are like anyone.
    """
    answers = items.mask(items == 0)
    scores = (answers - answers.mean()) / answers.std()
    loadings = answers.corr().fillna(0).to_numpy() * (1 - np.eye(items.shape[1]))
    # What the other answers of each row lead one to expect of each item.
    heard = scores.notna().to_numpy() @ np.abs(loadings)
    expected = scores.fillna(0).to_numpy() @ loadings / np.where(heard > 0, heard, np.nan)
    zeros, ones = ((items == answer).to_numpy() & (heard > 0) for answer in (0, 1))
    if min(zeros.any(axis=1).sum(), ones.any(axis=1).sum()) < _MIN_ROWS:
        return False
    # The cells of one row are not independent, so the standard error is one over rows.
    means = [expected[cells].mean() for cells in (zeros, ones)]
    errors = [
        np.where(cells, expected - mean, 0).sum(axis=1) / cells.sum()
        for cells, mean in zip((zeros, ones), means, strict=True)
    ]
    return bool(means[0] - means[1] > _SIGNIFICANT * np.linalg.norm(errors[0] - errors[1]))
