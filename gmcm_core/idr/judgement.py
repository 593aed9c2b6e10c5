"""Whether a fit's calls can be believed, and which rates to give."""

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
# Critical values at 5% of the likelihood-ratio test against one correlation for all rows. Li's is
# that of χ² with three degrees of freedom. With correlated noise χ² is far too lenient (9.5), since
# the signal is not identified under the hypothesis: 15 is from simulated tables of such noise.
_LI_TEST, _CORRELATED_TEST = 7.81, 15.0
_CORRELATED_START = DEFAULT_STARTS["some signal"]._replace(noise_correlation=0.3)

# The thresholds below are conventions, which docs/reproducibility.md lists.
_NO_NOISE = 0.02  # a smaller share of noise cannot be told from none
_LEAST_ROWS = 5  # as many as the model's parameters: fewer rows can be fitted by a spike
_MODERATE = 0.5  # a correlation
_UNCALLED = 0.05  # the weakest share of rows, where the experiments agree throughout
_TOLERATED = 0.08  # the false share that the calls at 0.05 may have at a confidence limit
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
    """`searched` says that the result comes from the default search, which then is not repeated."""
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
    """Further fits of both models to one table, which say what the data rule out.

    They climb afresh from the run's end, so a run that ended low decides nothing.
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
            bound = bound if bound < USUAL_THRESHOLD else estimate  # the rule of `_cautious`
        if bound < USUAL_THRESHOLD and self._correlation >= _MODERATE:
            rates = _throughout(self._evidence, self._rates(limit), bound)
            return _Calls("throughout", rates, limit.null_weight)
        return self._cautious(self._fitted, [limit])

    def with_correlated_noise(self) -> _Calls:
        best, limits = self._correlated_fits(self._fitted)
        if self._is_independent(best, len(CORRELATED)):
            return self._no_calls("none")
        return self._cautious(self._fitted, limits) if limits else self._no_calls("diffuse")

    def shared_bias(self, calls: _Calls, annotations: Annotations) -> SharedBias | None:
        """The correlated noise that is worst for Li's calls, if it doubles their false share."""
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
        """The best fit, and those with the most noise and the most correlated noise allowed.

        There are no such limits if all rows may be correlated noise.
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
        """The fit's own rates if its calls hold at every limit, and else the worst limit's."""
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
        """Whether BIC prefers independence. The mixture's estimate may then call any rows."""
        penalty = parameters * np.log(len(self._evidence.fitted))
        return self._correlation <= 0 or 2 * best.log_likelihood <= penalty

    def _beats_uniform(self, best: Fit, critical: float) -> bool:
        """The likelihood-ratio test against one correlation for all rows."""
        return 2 * (best.log_likelihood - self._uniform.log_likelihood) >= critical


def _throughout(evidence: Evidence, cautious: Rates, bound: float) -> Rates:
    """Call all but the weakest rows. If they held all the noise, its share would be `bound`."""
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
