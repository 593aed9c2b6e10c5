"""The step between a wide table's columns and the features of its fit."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.intervals import midpoints
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.reduction import Reduction
from gmcm_core.estimators.features import Features
from gmcm_core.fitting.options import MAX_FEATURES, check_choice, check_number
from gmcm_core.measurement.bounds import Bounds
from gmcm_core.measurement.width import is_wide, usual_components
from gmcm_core.wording import quoted


def plan_reduction(reduce: Any, columns: Features, for_ranks: bool = True) -> Reduction | None:
    """What the argument `reduce` asks for on this table. None leaves the columns as they are."""
    n, p = int(columns.measured.sum()), len(columns.names)
    if isinstance(reduce, str):
        check_choice("reduce, if not None or a number,", reduce, ["auto"])
        reduce = usual_components(n) if is_wide(n, p) else None
    if reduce is None:
        return None
    if columns.nominal:
        names = [columns.names[j] for j in columns.nominal]
        raise ValueError(f"Categories have no principal components. Leave out {quoted(names)}.")
    check_number("reduce", reduce, 2, MAX_FEATURES, whole=True)
    if reduce > min(n - 1, p):
        raise ValueError(
            f"{reduce} components need as many columns and {reduce + 1} rows, and the table has "
            f"{p} and {n}."
        )
    margins = columns.margins()
    rows = columns.rows(columns.measured)
    return Reduction.of(margins, _normal_scores(rows, margins), reduce, for_ranks, rows.weights)


def reduced(columns: Features, reduction: Reduction | None) -> Features:
    if reduction is None:
        return columns
    values = reduction.components(_normal_scores(columns, reduction.margins))
    count = values.shape[1]
    return Features(
        values, reduction.names, (Bounds(),) * count, ((),) * count, weights=columns.weights
    )


def _normal_scores(columns: Features, margins: tuple[Margin, ...]) -> np.ndarray:
    cells = columns.intervals(margins)
    return np.where(cells.gaps, np.nan, ndtri(midpoints(cells)))
