"""The settings of one run, shared by both models, and the run that they describe."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from gmcm_core.copula.likelihood import Blocks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Run, StopSignal, checkpoint_for
from gmcm_core.fitting.methods import METHODS, ad_gmcm, exact, pem
from gmcm_core.fitting.problem import Parametrisation, Problem

INVERSES = ("exact", "grid")
SAMPLE_ROWS = 4096


def check_choice(name: str, value: Any, choices: Any) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_number(
    name: str, value: Any, low: float, high: float = np.inf, whole: bool = False
) -> None:
    kind = Integral if whole else Real
    fits = isinstance(value, kind) and not isinstance(value, bool) and np.isfinite(float(value))
    if not (fits and low <= value <= high):
        span = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be a {'whole ' * whole}number {span}, not {value!r}.")


def sample_size(n_rows: int, n_means: int) -> int:
    """How many of the rows to fit first. Small tables are fitted whole."""
    size = SAMPLE_ROWS * max(1, round(20 * n_means / SAMPLE_ROWS))
    return size if n_rows > 2 * size else n_rows


@dataclass(frozen=True)
class RunOptions:
    method: str = "exact"
    max_iter: int = 1000
    tol: float = 1e-4
    learning_rate: float = 1e-3
    inverse: str = "exact"
    prior_strength: float = 0.0

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("inverse", self.inverse, INVERSES)
        check_number("max_iter", self.max_iter, 0, whole=True)
        check_number("tol", self.tol, 0)
        check_number("learning_rate", self.learning_rate, 1e-12)
        check_number("prior_strength", self.prior_strength, 0)
        if self.method == "exact" and self.inverse != "exact":
            raise ValueError('inverse="grid" belongs to the methods "ad-gmcm" and "pem".')

    def run(
        self,
        name: str,
        u: np.ndarray,
        parameters: Parametrisation,
        stop: StopSignal | None = None,
        constrain: Callable[[Components], Components] | None = None,
    ) -> Run:
        """Prepare a run on scaled ranks whose rows are in random order."""
        start = parameters.components(parameters.start)
        K, n, check = len(start.weights), len(u), checkpoint_for(stop)
        if self.method == "exact":
            problem = Problem(Blocks(u, K, check), self.prior_strength, check)
            size = max(sample_size(n, start.means.size), n // 24)
            sample = (
                Problem(Blocks(u[:size], K), self.prior_strength, check) if 4 * size < n else None
            )
            points = exact.climb(problem, parameters, sample)
            return Run(name, points, n, self.max_iter, self.tol * max(1, n / 1000), patience=2)
        problem = Problem(Blocks(u, K, check), 0.0, check)
        if self.method == "pem":
            points = pem.climb(problem, start, self.inverse, constrain)
        else:
            points = ad_gmcm.climb(problem, parameters, self.learning_rate, self.inverse)
        return Run(name, points, n, self.max_iter, self.tol, patience=1)
