"""Reproducibility of scores across experiments (the irreproducible discovery rate, IDR)."""

from collections.abc import Generator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from gmcm_core.estimators.features import Features
from gmcm_core.estimators.fitted import SteppedFit, seed_from
from gmcm_core.fitting.driver import RunResult, Step, StopSignal
from gmcm_core.fitting.options import RunOptions, check_choice, check_number
from gmcm_core.idr.evidence import Evidence
from gmcm_core.idr.judgement import Judgement, judge
from gmcm_core.idr.model import DEFAULT_STARTS, Signal
from gmcm_core.idr.race import fit_signal


class Reproducibility(SteppedFit, BaseEstimator):
    """Finds the rows that score strongly and consistently in two or more experiments (Li et al.).

    Rows with gaps are left out of the fit, and then judged on the scores they have, if two remain.

    Parameters
    ----------
    evidence : which scores are strong: "high", "low" (p-values) or "absolute" (t or z)
    method : "exact", "ad-gmcm" or "pem"
    init : "auto" for several starts, or (null_weight, mean, sd, correlation)
    max_iter, tol, inverse, random_state : as for GMCM
    learning_rate : Adam's, for "ad-gmcm"

    Attributes
    ----------
    verdict_ : "signal"; "throughout"; or "none", "diffuse" or "unfinished", with no calls
    null_weight_ : the share of rows that are noise
    max_null_weight_ : the largest share that the data allow (95% confidence), or None without calls
    mean_, sd_, correlation_ : of the signal rows, on a latent scale where noise is standard normal
    local_idr_ : each row's chance of being noise
    adjusted_idr_ : the expected share of noise among the rows at least as convincing
    set_aside_ : whether each row has only the weakest score or a placeholder, and so is not called
    ranks_ : the scaled ranks, (n, p), with the strongest evidence near 1
    mixture_, log_likelihood_, converged_, status_, n_iter_, trace_, warnings_ : as for GMCM
    """

    def __init__(
        self,
        evidence: str = "high",
        *,
        method: str = "exact",
        init: str | Sequence[float] = "auto",
        max_iter: int = 1000,
        tol: float = 1e-4,
        learning_rate: float = 0.05,
        inverse: str = "exact",
        random_state: Any = 0,
    ) -> None:
        self.evidence = evidence
        self.method = method
        self.init = init
        self.max_iter = max_iter
        self.tol = tol
        self.learning_rate = learning_rate
        self.inverse = inverse
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit scores with a row per subject and a column per experiment."""
        return self._finish(self.fit_steps(X))

    def fit_steps(
        self, X: ArrayLike, *, stop: StopSignal | None = None
    ) -> Generator[Step, None, Self]:
        """Fit, yielding every iteration. Setting the event `stop` ends with the best so far."""
        self._forget()
        options = RunOptions(self.method, self.max_iter, self.tol, self.learning_rate, self.inverse)
        scores = Features.of(self, X, reset=True)
        evidence = Evidence.of(scores, self.evidence, seed_from(self.random_state))
        u = evidence.points if options.as_published else evidence.fitted
        starts = self._starts(u.shape[1])
        result = yield from fit_signal(u, starts, options, stop)
        usual = RunOptions(learning_rate=self.learning_rate)
        searched = starts is DEFAULT_STARTS and options == usual
        return self._adopt(result, judge(evidence, result, searched, stop))

    def reproducible(self, threshold: float = 0.05, rate: str = "adjusted") -> np.ndarray:
        """Whether each row's "adjusted" or "local" IDR is below the threshold."""
        check_is_fitted(self)
        check_number("threshold", threshold, 0, 1)
        check_choice("rate", rate, ["adjusted", "local"])
        return (self.adjusted_idr_ if rate == "adjusted" else self.local_idr_) < threshold

    def _adopt(self, result: RunResult, judgement: Judgement) -> Self:
        self._keep(result)
        signal = Signal.of(result.mixture.components)
        self.null_weight_, self.mean_, self.sd_, self.correlation_ = signal
        self.verdict_, self.max_null_weight_ = judgement.verdict, judgement.max_null_weight
        self.ranks_, self.set_aside_ = judgement.ranks, judgement.set_aside
        self.local_idr_, self.adjusted_idr_ = judgement.rates
        self.judgement_, self.warnings_ = judgement, judgement.warnings
        return self

    def _starts(self, p: int) -> dict[str, Signal]:
        if isinstance(self.init, str) and self.init == "auto":
            return DEFAULT_STARTS
        if np.shape(self.init) != (4,):
            raise ValueError(
                f'init must be "auto" or (null_weight, mean, sd, correlation), not {self.init!r}.'
            )
        limits = (0, 1), (0, np.inf), (0, np.inf), (-1 / (p - 1), 1)
        for name, value, (low, high) in zip(Signal._fields, self.init, limits, strict=True):
            check_number(f"The start's {name}", value, low, high)
            if value in (low, high):
                raise ValueError(
                    f"The start's {name} must be strictly inside its range, not {value}."
                )
        return {"given": Signal(*map(float, self.init))}
