"""Reproducibility of scores across experiments (the irreproducible discovery rate, IDR)."""

from collections.abc import Generator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from gmcm_core.copula.density import copula_log_density
from gmcm_core.estimators import idr
from gmcm_core.estimators.evidence import Evidence
from gmcm_core.estimators.features import Features, feature_labels
from gmcm_core.estimators.fitted import SteppedFit, convergence_warnings, seed_from
from gmcm_core.fitting.driver import RunResult, Step, Stopped, StopSignal, drain
from gmcm_core.fitting.options import SAMPLE_ROWS, RunOptions, check_choice, check_number
from gmcm_core.fitting.replicates import DEFAULT_STARTS, Signal, fit_signal

_FAINT = 0.1  # standard deviations of the noise
_MUCH_BETTER = 10.0  # log-likelihood units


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
    verdict_ : "signal"; "none" or "diffuse", with no calls; or "throughout"
    null_weight_ : the share of rows that are noise
    mean_, sd_, correlation_ : of the signal rows, on a latent scale where noise is standard normal
    local_idr_ : each row's chance of being noise
    adjusted_idr_ : the expected share of noise among the rows at least as convincing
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
        evidence = self._evidence(X)
        u = evidence.fitted
        result = yield from fit_signal(u, self._starts(u.shape[1]), options, stop)
        self._adopt(evidence, result, *self._judge(evidence, result, stop))
        return self

    def reproducible(self, threshold: float = 0.05, rate: str = "adjusted") -> np.ndarray:
        """Whether each row's "adjusted" or "local" IDR is below the threshold."""
        check_is_fitted(self)
        check_number("threshold", threshold, 0, 1)
        check_choice("rate", rate, ["adjusted", "local"])
        return (self.adjusted_idr_ if rate == "adjusted" else self.local_idr_) < threshold

    def _evidence(self, X: ArrayLike) -> Evidence:
        scores = Features.of(self, X, reset=True)
        return Evidence.of(scores, self.evidence, seed_from(self.random_state))

    def _judge(
        self, evidence: Evidence, result: RunResult, stop: StopSignal | None
    ) -> tuple[str, list[str]]:
        """The verdict, and every reason to doubt it."""
        u, complete = evidence.fitted, ~np.isnan(evidence.ranks).any(axis=1)
        r, uniform, asymmetry = idr.agreement(u)
        signal, gain = Signal.of(result.mixture.components), result.log_likelihood - uniform
        verdict = idr.verdict(signal, result.log_likelihood, gain, r, len(u))
        notes = [] if verdict == "signal" else [idr.VERDICTS[verdict]]
        notes += evidence.warnings
        if verdict == "signal" or result.status == "stopped":
            notes += convergence_warnings(result)
        if verdict == "signal" and not idr.bic_prefers_mixture(gain, len(u)):
            notes.append("Signal and noise are poorly told apart here, so the rates are rough.")
        if verdict == "signal" and signal.mean < _FAINT:
            notes.append(
                "The rows that agree are no stronger than the noise, so the calls say little about "
                'significance. If the scores have signs, try evidence="absolute".'
            )
        if (odd := idr.odd_one_out(evidence.ranks[complete])) is not None:
            notes.append(
                f"“{feature_labels(self)[odd]}” agrees far less with the other experiments than "
                "they do with each other, which distorts the rates. Is it really a replicate?"
            )
        if r * np.sqrt(len(u)) < -idr.CLEAR_Z:
            notes.append("The experiments rank the rows in opposite orders. Is a sign reversed?")
        elif asymmetry < 0 and _opposite_fits_better(u, result, stop):
            other = "high" if self.evidence == "low" else "low"
            notes.append(
                "The opposite direction fits much better: the experiments agree on the rows that "
                f'count as weakest. Check what strong evidence is; try evidence="{other}".'
            )
        return verdict, notes

    def _adopt(self, evidence: Evidence, result: RunResult, verdict: str, notes: list[str]) -> None:
        self._keep(result)
        signal = Signal.of(result.mixture.components)
        self.null_weight_, self.mean_, self.sd_, self.correlation_ = signal
        self.ranks_, self.verdict_, self.warnings_ = evidence.ranks, verdict, notes
        self.local_idr_, self.adjusted_idr_ = idr.rates(evidence.ranks, result.mixture, verdict)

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


def _opposite_fits_better(u: np.ndarray, result: RunResult, stop: StopSignal | None) -> bool:
    sample = u[:SAMPLE_ROWS]
    rough = RunOptions(max_iter=100, tol=0.01)
    try:
        opposite = drain(fit_signal(1 - sample, DEFAULT_STARTS, rough, stop))
    except Stopped:
        return False
    ours = copula_log_density(sample, result.mixture).sum()
    return bool(
        opposite.log_likelihood > max(ours, idr.agreement(sample).log_likelihood) + _MUCH_BETTER
    )
