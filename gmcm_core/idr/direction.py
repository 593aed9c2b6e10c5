"""Which way strong evidence points, judged from the scores and their names."""

import re
from typing import NamedTuple

import pandas as pd

_MAX_MEDIAN_P = 0.6  # pure noise has a median p-value of 0.5, and signal only lowers it
_STATISTIC = re.compile(r"(?<![a-z])[tz]([\W_]?(stat|score|value)|(?![a-z]))", re.IGNORECASE)


class Direction(NamedTuple):
    evidence: str  # for `Reproducibility`
    reason: str  # empty if nothing speaks for it


def guess_direction(scores: pd.DataFrame, peaks: bool = False) -> Direction:
    """`peaks` says that the columns hold a measure of peaks, which is strong when it is high."""
    if peaks:
        return Direction("high", "These are the scores of peaks")
    if all(looks_like_p_values(column) for _, column in scores.items()):
        return Direction("low", "These columns look like p-values")
    if all(_STATISTIC.search(str(name)) and column.min() < 0 for name, column in scores.items()):
        return Direction("absolute", "These columns look like t or z statistics")
    return Direction("high", "")


def looks_like_p_values(series: pd.Series) -> bool:
    """Between 0 and 1, and not piled up near 1 as a probability of being real would be."""
    values = series.astype(float)
    return bool(values.min() >= 0 and values.max() <= 1 and values.median() < _MAX_MEDIAN_P)
