"""Whether a fit's calls can be believed, and which rates to give."""

from typing import NamedTuple

import numpy as np

from gmcm_core.copula.intervals import Intervals
from gmcm_core.estimators.fitted import convergence_warnings
from gmcm_core.fitting.driver import RunResult, Stopped, StopSignal, checkpoint_for, drain
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr import misfit
from gmcm_core.idr.agreement import Agreement, agreement
from gmcm_core.idr.alternatives import Rival, noisiest, without_noise
from gmcm_core.idr.evidence import Evidence
from gmcm_core.idr.model import DEFAULT_STARTS, Signal
from gmcm_core.idr.race import fit_signal
from gmcm_core.idr.rates import USUAL_THRESHOLD, Rates

VERDICTS = {
    "signal": "Some rows are reproducible, and the rest behave like noise.",
    "none": "No reproducible signal: the experiments agree no more than chance allows, so no row "
    "is called.",
    "diffuse": "No reproducible signal stands out: the experiments agree weakly over all rows "
    "alike, so no row is called.",
    "throughout": "The experiments agree throughout: under 5% of the rows can be independent "
    "noise, so all but the weakest 5% are called at 0.05. A bias that the experiments share would "
    "look the same.",
    "unfinished": "The analysis was stopped before its rates could be checked, so no row is "
    "called. Run it to the end.",
}
_PARAMETERS = 4
_CHI_SQUARED_3 = 7.81  # the 95% point, for the three parameters beyond one correlation

# The thresholds below are conventions, which docs/method.md lists.
_NO_NOISE = 0.02  # a smaller share of noise cannot be told from none
_MODERATE = 0.5  # a correlation
_UNCALLED = 0.05  # the weakest share of rows, where the experiments agree throughout
_TOLERATED = 0.08  # the false share that the calls at 0.05 may have under the noisiest fit


class Judgement(NamedTuple):
    verdict: str
    rates: Rates
    max_null_weight: float | None
    warnings: list[str]
    ranks: np.ndarray
    set_aside: np.ndarray
    surplus: np.ndarray


def judge(
    evidence: Evidence, result: RunResult, searched: bool, stop: StopSignal | None
) -> Judgement:
    """`searched` says that the result comes from the default search, which then is not repeated."""
    try:
        if result.status == "stopped":
            raise Stopped
        verdict, rates, limit, doubts = _examine(evidence, result, searched, stop)
    except Stopped:
        verdict, rates, limit, doubts = "unfinished", Rates.without_calls(evidence.ranks), None, []
    notes = [] if verdict == "signal" else [VERDICTS[verdict]]
    if verdict not in ("none", "diffuse"):  # which do not rest on this run's end
        notes += convergence_warnings(result)
    notes += [*evidence.warnings, *doubts]
    return Judgement(
        verdict, rates, limit, notes, evidence.ranks, evidence.set_aside, evidence.surplus
    )


def _examine(
    evidence: Evidence, result: RunResult, searched: bool, stop: StopSignal | None
) -> tuple[str, Rates, float | None, list[str]]:
    u, top = evidence.fitted, result
    problem = Problem(u, check=checkpoint_for(stop))
    if not searched:  # a run that ended low must not decide what the data rule out
        top = drain(fit_signal(u, DEFAULT_STARTS, RunOptions(), stop))
        problem.check()
    best, uniform = Rival(top.mixture.components, top.log_likelihood), agreement(evidence.points)
    if isinstance(u, Intervals):  # points drawn from intervals agree less than their rows do
        alone = without_noise(problem, uniform.correlation)
        uniform = Agreement(alone.signal.correlation, alone.log_likelihood, uniform.asymmetry)
    doubts = misfit.of_the_columns(evidence, top.mixture, uniform, stop)
    if refusal := _unidentified(best, uniform, len(u)):
        return refusal, Rates.without_calls(evidence.ranks), None, doubts

    worst = noisiest(problem, best)
    cautious, limit = Rates.of(evidence.cells, worst, evidence.set_aside), worst.null_weight
    if (bound := limit / (1 - _UNCALLED)) < USUAL_THRESHOLD and uniform.correlation >= _MODERATE:
        verdict, rates = "throughout", _throughout(evidence, cautious, bound)
    else:
        fitted = Signal.of(result.mixture.components)
        verdict, rates = "signal", Rates.of(evidence.cells, fitted, evidence.set_aside)
        if not (rates.called.any() and cautious.local[rates.called].mean() <= _TOLERATED):
            rates = cautious
            doubts.append(
                f"The fit puts the share of noise at {fitted.null_weight:.1%}, but the data allow "
                f"up to {limit:.1%}. To be safe, the rates are those of that noisier fit."
            )
        if _like_one_correlation(best, uniform):
            doubts.append(
                "No group of rows stands out: one correlation for all rows fits as well. The rates "
                "hold only if noise rows share nothing between experiments, such as a bias of "
                "length or batch."
            )
    return verdict, rates, limit, doubts + misfit.of_the_calls(evidence, problem, best, rates)


def _like_one_correlation(best: Rival, uniform: Agreement) -> bool:
    return 2 * (best.log_likelihood - uniform.log_likelihood) < _CHI_SQUARED_3


def _unidentified(best: Rival, uniform: Agreement, n: int) -> str | None:
    """Test the fit against independence (by BIC), then against one weak correlation for all rows.

    In both cases the mixture is not identified, and its estimate may call any number of rows.
    """
    if uniform.correlation <= 0 or 2 * best.log_likelihood <= _PARAMETERS * np.log(n):
        return "none"
    alike = best.signal.null_weight < _NO_NOISE or _like_one_correlation(best, uniform)
    return "diffuse" if alike and uniform.correlation < _MODERATE else None


def _throughout(evidence: Evidence, cautious: Rates, bound: float) -> Rates:
    """Were all the noise among the called rows, their share of it would still be only `bound`."""
    rows = np.flatnonzero(~np.isnan(cautious.local) & ~evidence.set_aside)
    level = np.nanmean(np.sort(evidence.ranks[rows], axis=1), axis=1)
    rows = rows[level > np.quantile(level, _UNCALLED)]
    local, adjusted = rates = Rates.without_calls(evidence.ranks)
    local[rows], adjusted[rows] = cautious.local[rows], np.minimum(cautious.adjusted[rows], bound)
    return rates
