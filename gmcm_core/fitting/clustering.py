"""All that a clustering fit leaves behind, which is also what a model file holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmcm_core.copula.margin import Margin
from gmcm_core.copula.reduction import Reduction
from gmcm_core.fitting.solution import Solution


@dataclass(frozen=True, eq=False)
class Clustering:
    solution: Solution
    candidates: pd.DataFrame  # the best solution for each K and family
    warnings: list[str]
    names: list[str] | None  # of the features, if the table had any
    margins: tuple[Margin, ...]
    labels: np.ndarray  # of every row of the table
    ties: str  # the rule that was used, so never "auto"
    unmeasured: tuple[
        tuple[int, int], ...
    ] = ()  # each cluster and feature that has next to no values
    reduction: Reduction | None = None  # with one, `margins` are those of its components
