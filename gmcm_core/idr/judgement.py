"""The verdict on a reproducibility fit, and the rates that can safely be reported.

Where the mixture is poorly identified, its best fit can call any number of rows. So the verdict
rests on further fits, which run to their end whatever method and start were asked for. They compare
the mixture with independence and with the "uniform" model, which has one correlation for all rows
and no noise, and they find the most noise that the profile likelihood allows.

The rules are in `_Checks.with_li` and `_Checks.with_correlated_noise`.
"""

from typing import NamedTuple

import numpy as np

from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.estimators.fitted import convergence_warnings
from gmcm_core.fitting.driver import RunResult, Stopped, StopSignal, checkpoint_for
from gmcm_core.idr import misfit
from gmcm_core.idr.agreement import common_correlation
from gmcm_core.idr.annotations import Annotations
from gmcm_core.idr.evidence import Evidence
from gmcm_core.idr.model import DEFAULT_STARTS, FAINT_MEAN, Signal
from gmcm_core.idr.profile import CORRELATED, LI, NOISE_CORRELATION, WEIGHT, Fit, Surface
from gmcm_core.idr.rates import USUAL_THRESHOLD, Rates, false_share
from gmcm_core.wording import counted, quoted

VERDICTS = {
    "signal": "Some rows are reproducible, and the rest behave like noise.",
    "none": "No reproducible signal: the experiments agree no more than chance allows, so no row "
    "is called.",
    "diffuse": "No reproducible signal stands out: the experiments agree over all rows alike, as "
    "a bias that they share would make them, so no row is called.",
    "throughout": "The experiments agree throughout: under 5% of the rows appear to be "
    "independent noise, so all but the weakest 5% are called at 0.05.",
    "unfinished": "The analysis was stopped before its rates could be checked, so no row is "
    "called. Run it to the end.",
}
# Critical values at 5% of the likelihood-ratio test against the uniform model. For Li's model it is
# that of χ² with three degrees of freedom. With correlated noise, χ² (9.5) is far too lenient,
# since the signal is not identified under the null hypothesis: 15 is about the 95% point in
# simulated tables of such noise.
_LI_TEST, _CORRELATED_TEST = 7.81, 15.0
_CORRELATED_START = DEFAULT_STARTS["some signal"]._replace(noise_correlation=0.3)

# The thresholds below are rules of thumb.
_NO_NOISE = 0.02  # a smaller share of noise cannot be told from none
_LEAST_ROWS = 5  # as many as the model's parameters: fewer rows can be fitted by a spike
# The uniform correlation from which agreement on all rows counts as reproducibility.
_MODERATE = 0.5
_UNCALLED = 0.05  # the share of weakest rows that the verdict "throughout" leaves uncalled
_TOLERATED = 0.08  # the false share that the calls at 0.05 may have at a confidence limit
# The false share of the calls at 0.05 from which a shared bias gets a warning.
_DOUBLED = 2 * USUAL_THRESHOLD


class SharedBias(NamedTuple):
    """Correlated noise that the data cannot rule out, and what it would mean for the calls."""

    correlation: float
    false_share: float  # of the calls at 0.05, if the noise has that correlation
    remaining: int  # the calls at 0.05 of the model with correlated noise


class Judgement(NamedTuple):
    verdict: str  # a key of VERDICTS
    rates: Rates
    max_null_weight: float | None
    warnings: list[str]
    ranks: np.ndarray
    set_aside: np.ndarray
    surplus: np.ndarray
    discordant: np.ndarray
    unsigned: Rates  # before signs and groups revised them
    shared_bias: SharedBias | None = None
    misfits: tuple[misfit.Misfit, ...] = ()


class _Calls(NamedTuple):
    """What one of the two models concludes."""

    verdict: str
    rates: Rates
    max_null_weight: float | None = None
    caution: str = ""  # why the rates are not the best fit's


def judge(
    evidence: Evidence,
    annotations: Annotations,
    result: RunResult,
    correlated: bool,
    searched: bool,
    stop: StopSignal | None,
) -> Judgement:
    """Check a fit, and return its verdict, rates and warnings.

    `searched` says that `result` comes from the default starts and options, which the checks then
    need not try again. A stop gives the verdict "unfinished". The first warning about the verdict
    or a misfit also names the columns that were ranked, in case they were the wrong ones.
    """
    try:
        if result.status == "stopped":
            raise Stopped
        with one_blas_thread():
            fitted = Signal.of(result.mixture.components)
            checks = _Checks(evidence, fitted, searched, stop)
            calls = checks.with_correlated_noise() if correlated else checks.with_li()
            misfits = checks.misfits(calls, correlated)
            bias = None if correlated else checks.shared_bias(calls, annotations)
    except Stopped:
        calls, misfits, bias = _Calls("unfinished", Rates.without_calls(evidence.ranks)), {}, None
    rates = annotations.revise(calls.rates, evidence.set_aside)

    doubts = [] if calls.verdict == "signal" else [VERDICTS[calls.verdict]]
    doubts += misfits.values()
    if doubts and calls.verdict != "unfinished":
        doubts[0] += f" The rows were ranked by {quoted(evidence.names)}."
    notes = [*doubts, *evidence.warnings, calls.caution]
    if calls.verdict not in ("none", "diffuse"):  # which do not rest on this run's end
        notes += convergence_warnings(result)
    notes += [_about_signs(annotations, calls.rates), _about_bias(bias, rates)]
    return Judgement(
        calls.verdict,
        rates,
        calls.max_null_weight,
        list(filter(None, notes)),
        evidence.ranks,
        evidence.set_aside,
        evidence.surplus,
        annotations.discordant,
        calls.rates,
        bias,
        tuple(misfits),
    )


class _Checks:
    """Further fits of one table, with independent and with correlated noise, to test a run's calls.

    They optimise again from the run's result, and from the default starts unless the run has tried
    them. So the verdict does not depend on how well the run itself converged.
    """

    def __init__(
        self, evidence: Evidence, fitted: Signal, searched: bool, stop: StopSignal | None
    ) -> None:
        self._evidence, self._fitted, self._check = evidence, fitted, checkpoint_for(stop)
        self._surface = surface = Surface(evidence.fitted, self._check)
        self._li = surface.best(LI, fitted, () if searched else DEFAULT_STARTS.values())
        self._uniform = surface.without_noise(common_correlation(evidence.points))
        self._correlation = self._uniform.signal.correlation

    def with_li(self) -> _Calls:
        """The verdict and rates with independent noise, as in Li et al. (2011).

        With r the uniform model's correlation, the first rule that applies decides:

        1. "none" if BIC prefers independence, or r is not positive.
        2. "diffuse" if r < 0.5, and the mixture has under 2% noise or is no better than r alone.
        3. "throughout" if r ≥ 0.5, and the most noise that the data allow is under 5% of the
           strongest 95% of the rows. That share caps their adjusted IDR. If the mixture is no
           better than r alone, the share may reach 8% while the best fit's is under 5%, and the
           latter is then the cap.
        4. "signal" otherwise, with the rates that `_cautious` chooses.
        """
        best = self._li
        if self._is_independent(best, len(LI)):
            return self._no_calls("none")
        no_groups = best.signal.null_weight < _NO_NOISE or not self._beats_uniform(best, _LI_TEST)
        if no_groups and self._correlation < _MODERATE:
            return self._no_calls("diffuse")
        limit = self._surface.upper_limit(WEIGHT, LI, best).signal
        # The false share if all but the weakest rows are called, and they hold all the noise.
        estimate, bound = (s.null_weight / (1 - _UNCALLED) for s in (best.signal, limit))
        if bound <= _TOLERATED and not self._beats_uniform(best, _LI_TEST):
            bound = bound if bound < USUAL_THRESHOLD else estimate  # as in `_cautious`
        if bound < USUAL_THRESHOLD and self._correlation >= _MODERATE:
            rates = _throughout(self._evidence, self._rates(limit), bound)
            return _Calls("throughout", rates, limit.null_weight)
        return self._cautious(self._fitted, [limit])

    def with_correlated_noise(self) -> _Calls:
        """The verdict and rates when the noise has a correlation of its own.

        "none" is as in `with_li`. It is "diffuse", at any correlation, if `_correlated_fits` cannot
        tell signal from noise, and otherwise "signal". There is no "throughout", since agreement on
        all rows is just what correlated noise looks like.
        """
        best, limits = self._correlated_fits(self._fitted)
        if self._is_independent(best, len(CORRELATED)):
            return self._no_calls("none")
        return self._cautious(self._fitted, limits) if limits else self._no_calls("diffuse")

    def shared_bias(self, calls: _Calls, annotations: Annotations) -> SharedBias | None:
        """Test calls that assume independent noise against the correlated noise that may be there.

        Returns the worse of the two confidence limits of `_correlated_fits`, if at least 10% of the
        calls at 0.05 would be false under it, and otherwise None. If all rows may be correlated
        noise, the false share is 1.
        """
        if not calls.rates.called.any():
            return None
        best, limits = self._correlated_fits(self._li.signal)
        if not limits:
            return SharedBias(self._correlation, 1.0, 0)
        called = self._evidence.cells[calls.rates.called]
        shares = [(false_share(called, s), s.noise_correlation) for s in limits]
        false, correlation = max(shares)
        if false < _DOUBLED:
            return None
        rates = annotations.revise(
            self._cautious(best.signal, limits).rates, self._evidence.set_aside
        )
        return SharedBias(correlation, false, int(rates.called.sum()))

    def misfits(self, calls: _Calls, correlated: bool) -> misfit.Misfits:
        best = self._fitted if correlated else self._li.signal
        found = misfit.of_the_columns(self._evidence, best, self._correlation, self._check)
        if calls.max_null_weight is not None:
            alike = calls.verdict == "signal" and not self._beats_uniform(self._li, _LI_TEST)
            found |= misfit.of_the_calls(best, alike and not correlated)
        return found

    def _correlated_fits(self, near: Signal) -> tuple[Fit, list[Signal]]:
        """The best fit with correlated noise, and the parameters at two upper confidence limits.

        The limits are those of the share of noise and of the noise's correlation. The list is empty
        if all rows may be correlated noise: the fit has under 2% noise, a component of under five
        rows or a signal mean under 0.1, or it does not beat the uniform model.
        """
        best = self._surface.best(CORRELATED, near, [_CORRELATED_START])
        weight, n = best.signal.null_weight, len(self._evidence.fitted)
        degenerate = weight < _NO_NOISE or min(weight, 1 - weight) * n < _LEAST_ROWS
        # A signal that is no stronger than the noise could change places with it.
        unlabelled = best.signal.mean < FAINT_MEAN
        if degenerate or unlabelled or not self._beats_uniform(best, _CORRELATED_TEST):
            return best, []
        profiled = WEIGHT, NOISE_CORRELATION
        return best, [self._surface.upper_limit(j, CORRELATED, best).signal for j in profiled]

    def _cautious(self, fitted: Signal, limits: list[Signal]) -> _Calls:
        """The verdict "signal", with the fit's own rates if its calls hold at every limit.

        They hold if at most 8% of the calls at 0.05 would be false under the limit's parameters. If
        they do not, or there are none, the rates are the worst limit's, and a warning says so.
        """
        rates, most = self._rates(fitted), max(limit.null_weight for limit in limits)
        called = self._evidence.cells[rates.called]
        shares = [false_share(called, limit) for limit in limits]
        if len(called) and max(shares) <= _TOLERATED:
            return _Calls("signal", rates, most)
        worst = limits[int(np.argmax(shares))]
        allowed = f"{worst.null_weight:.1%}"
        if worst.noise_correlation:
            allowed += f", with a correlation of {worst.noise_correlation:z.2f}"
        caution = (
            f"The fit puts the share of noise at {fitted.null_weight:.1%}, but the data allow "
            f"up to {allowed}. To be safe, the rates are those of that noisier fit."
        )
        return _Calls("signal", self._rates(worst), most, caution)

    def _rates(self, signal: Signal) -> Rates:
        return Rates.of(self._evidence.cells, signal, self._evidence.set_aside)

    def _no_calls(self, verdict: str) -> _Calls:
        return _Calls(verdict, Rates.without_calls(self._evidence.ranks))

    def _is_independent(self, best: Fit, parameters: int) -> bool:
        """Whether BIC prefers independence, or the uniform correlation is not positive.

        The mixture is then not identified, and its estimate could call any rows.
        """
        penalty = parameters * np.log(len(self._evidence.fitted))
        return self._correlation <= 0 or 2 * best.log_likelihood <= penalty

    def _beats_uniform(self, best: Fit, critical: float) -> bool:
        """The likelihood-ratio test against one correlation for all rows."""
        return 2 * (best.log_likelihood - self._uniform.log_likelihood) >= critical


def _throughout(evidence: Evidence, cautious: Rates, bound: float) -> Rates:
    """Rates that call all but the weakest 5% of the rows, by mean rank. Those get rates of 1.

    `bound` is the share of noise among the called rows if all the noise were among them, so it caps
    their adjusted IDR.
    """
    rows = np.flatnonzero(~np.isnan(cautious.local) & ~evidence.set_aside)
    level = np.nanmean(np.sort(evidence.ranks[rows], axis=1), axis=1)
    rows = rows[level > np.quantile(level, _UNCALLED)]
    local, adjusted = rates = Rates.without_calls(evidence.ranks)
    local[rows], adjusted[rows] = cautious.local[rows], np.minimum(cautious.adjusted[rows], bound)
    return rates


def _about_signs(annotations: Annotations, unsigned: Rates) -> str:
    if not (count := int((unsigned.called & annotations.discordant).sum())):
        return ""
    note = (
        f"Not called: {counted(count, 'row')} with scores that are strong enough at "
        f"{USUAL_THRESHOLD}, but effects in opposite directions."
    )
    if annotations.mostly_discordant(unsigned):
        note += " That is most of the strong rows. Is one experiment's comparison reversed?"
    return note


def _about_bias(bias: SharedBias | None, rates: Rates) -> str:
    if bias is None:
        return ""
    false = f"about {bias.false_share:.0%}" if bias.false_share < 1 else "all"
    remaining = f"about {bias.remaining:,}" if bias.remaining else "none"
    return (
        "The experiments may share a bias, such as a trend with length: the data cannot rule out "
        f"noise with a correlation of {bias.correlation:.2f}. Then {false} of the "
        f"{counted(int(rates.called.sum()), 'call')} at {USUAL_THRESHOLD} would be false. "
        f"Allowing for correlated noise leaves {remaining}."
    )
