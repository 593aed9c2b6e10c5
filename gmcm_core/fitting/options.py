"""The settings of one run, shared by both models."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from gmcm_core.fitting.methods import METHODS

CRITERIA = ("auto", "bic", "icl")
INVERSES = ("exact", "grid", "taylor")
MARGINALS = ("ranks", "auto")
MAX_CLUSTERS, MAX_FEATURES = 20, 100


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
        noun = "whole number" if whole else "number"
        raise ValueError(f"{name} must be a {noun} {span}, not {value!r}.")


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
        if self.inverse != "exact" and "inverse" not in METHODS[self.method].settings:
            owners = (f'"{name}"' for name, m in METHODS.items() if "inverse" in m.settings)
            raise ValueError(
                f'inverse="{self.inverse}" belongs to the methods {" and ".join(owners)}.'
            )

    @property
    def as_published(self) -> bool:
        return METHODS[self.method].as_published
