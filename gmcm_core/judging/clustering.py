"""All that a clustering fit leaves behind, which is also what a model file holds."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.copula.margin import Margin
from gmcm_core.copula.reduction import Reduction
from gmcm_core.judging.solution import Solution
from gmcm_core.measurement.provenance import Provenance


class Selection(NamedTuple):
    """Which of the columns that were offered to a fit it kept."""

    kept: tuple[int, ...]
    n_offered: int
    offered: list[str] | None  # their names, if the table had any


@dataclass(frozen=True, eq=False)
class Clustering:
    solution: Solution
    candidates: pd.DataFrame  # the best solution for each K and family
    warnings: list[str]
    names: list[str] | None  # of the features, if the table had any
    margins: tuple[Margin, ...]
    labels: np.ndarray  # of every row of the table
    ties: str  # the rule that was used, so never "auto"
    unmeasured: tuple[tuple[int, int], ...] = ()  # (cluster, feature) pairs with almost no values
    reduction: Reduction | None = None  # with one, `margins` are those of its components
    copies: tuple[int, ...] = ()  # the rows that were left out, as copies of others
    # The best for each other number of clusters, without labels.
    others: tuple["Clustering", ...] = ()
    provenance: Provenance = field(default_factory=Provenance)  # how its columns were read
    sample_weight: np.ndarray | None = None  # of every row of the table
    selection: Selection | None = None  # with one, the other fields know only the kept columns

    @property
    def verdict(self) -> str | None:
        return self.solution.verdict

    def of_table(self, **fields: Any) -> "Clustering":
        """Set fields that tie it to the user's table, also for the other numbers of clusters."""
        others = tuple(replace(other, **fields) for other in self.others)
        return replace(self, others=others, **fields)
