"""Which way strong evidence points."""

import pandas as pd

_MAX_MEDIAN_P = 0.6  # pure noise has a median p-value of 0.5, and signal only lowers it


def looks_like_p_values(series: pd.Series) -> bool:
    """Between 0 and 1, and not piled up near 1 as a probability of being real would be."""
    values = series.astype(float)
    return bool(values.min() >= 0 and values.max() <= 1 and values.median() < _MAX_MEDIAN_P)
