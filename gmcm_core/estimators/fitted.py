"""What the two estimators share: a fit is a stream of steps that leaves a course behind."""

import warnings
from collections.abc import Generator
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from gmcm_core.estimators.features import FitWarning
from gmcm_core.fitting.driver import STATUSES, TRACE_COLUMNS, Course, Step, drain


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

    def _keep(self, course: Course) -> None:
        self.course_ = course
        self.mixture_ = course.mixture
        self.log_likelihood_ = course.log_likelihood
        self.status_ = course.status
        self.converged_ = course.status == "converged"
        self.n_iter_ = len(course.trace) - 1
        self.trace_ = pd.DataFrame(course.trace, columns=TRACE_COLUMNS).astype({"iteration": int})

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "course_")

    def _forget(self) -> None:
        """A fit that fails must not leave the last one's results beside new feature names."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)


def convergence_warnings(course: Course) -> list[str]:
    if course.status == "converged":
        return []
    return [f"The fit {STATUSES[course.status]}. This is the best point that it had reached."]
