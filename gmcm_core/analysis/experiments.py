"""Which columns of a table look like scores from replicate experiments."""

import pandas as pd

from gmcm_core.analysis.columns import Column
from gmcm_core.copula.ranks import as_numbers, scaled_ranks
from gmcm_core.estimators.evidence import DIRECTIONS
from gmcm_core.estimators.idr import odd_one_out

_EXAMINED_ROWS = 50_000
_STILL_SCORES = ("", "same order", "holds infinity")  # objections to a feature, but not to a score
_MAX_MEDIAN_P = 0.6  # pure noise has a median p-value of 0.5, and signal only lowers it


def propose_replicates(frame: pd.DataFrame, columns: list[Column], evidence: str) -> list[str]:
    """Columns of one kind that agree: p-values for "low" evidence, and else other scores."""
    scores = [c.name for c in columns if c.objection.split(" as ")[0] in _STILL_SCORES]
    alike = [name for name in scores if looks_like_p_values(frame[name]) == (evidence == "low")]
    names = alike if len(alike) >= 2 else scores
    while len(names) > 2:
        values = as_numbers(frame[names].head(_EXAMINED_ROWS).dropna())
        odd = odd_one_out(scaled_ranks(DIRECTIONS[evidence](values)))
        if odd is None:
            break
        del names[odd]
    return names


def looks_like_p_values(series: pd.Series) -> bool:
    """Between 0 and 1, and not piled up near 1 as a probability of being real would be."""
    values = series.astype(float)
    return bool(values.min() >= 0 and values.max() <= 1 and values.median() < _MAX_MEDIAN_P)
