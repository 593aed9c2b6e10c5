"""The rows that starts are made from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.blocks import Checkpoint

RIDGE = 1e-3  # added to variances of normal scores, which are about 1
MANY_ROWS, FEW_ROWS = 8192, 1500  # for the starts that are cheap, and for the others

Candidates = Iterator[tuple[str, np.ndarray]]  # names, and labels for the first rows


@dataclass(frozen=True, eq=False)
class Sample:
    u: np.ndarray  # in random order
    rng: np.random.Generator
    check: Checkpoint

    @cached_property
    def few(self) -> "Sample":
        return replace(self, u=self.u[:FEW_ROWS])

    @cached_property
    def scores(self) -> np.ndarray:
        return ndtri(self.u)

    @cached_property
    def whitened(self) -> np.ndarray:
        """Uncorrelated normal scores, which show groups that a strong common factor hides."""
        variances, axes = np.linalg.eigh(np.cov(self.scores.T))
        return self.scores @ (axes / np.sqrt(np.maximum(variances, 0) + RIDGE))
