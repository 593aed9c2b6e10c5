"""What the two estimators share: a fit is a stream of steps that leaves a result behind."""

import warnings
from collections.abc import Generator
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from gmcm_core.estimators.features import FitWarning
from gmcm_core.fitting.driver import STATUSES, TRACE_COLUMNS, RunResult, Step, drain


def seed_from(random_state: Any) -> int:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(f"random_state must be a whole number from 0, or None, not {random_state!r}.")


class SteppedFit:
    warnings_: list[str]

    def _finish(self, steps: Generator[Step, None, Self]) -> Self:
        drain(steps)
        for message in self.warnings_:
            warnings.warn(message, FitWarning, stacklevel=3)
        return self

    def _keep(self, result: RunResult) -> None:
        self.result_ = result
        self.mixture_ = result.mixture
        self.log_likelihood_ = result.log_likelihood
        self.status_ = result.status
        self.converged_ = result.status == "converged"
        self.n_iter_ = len(result.trace) - 1
        self.trace_ = pd.DataFrame(result.trace, columns=TRACE_COLUMNS).astype({"iteration": int})

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def _forget(self) -> None:
        """A fit that fails must not leave the last one's results beside new feature names."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)


def convergence_warnings(result: RunResult) -> list[str]:
    if result.status == "converged":
        return []
    return [f"The fit {STATUSES[result.status]}. This is the best point that it had reached."]
