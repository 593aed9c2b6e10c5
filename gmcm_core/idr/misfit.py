"""Warnings for the ways in which a table can be seen to break the reproducibility model."""

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.density import copula_log_density, posterior
from gmcm_core.copula.mixture import Mixture
from gmcm_core.fitting.driver import StopSignal, checkpoint_for, drain
from gmcm_core.fitting.options import SAMPLE_ROWS, RunOptions
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr.agreement import CLEAR_Z, Agreement, agreement, odd_one_out
from gmcm_core.idr.alternatives import Rival, with_correlated_noise
from gmcm_core.idr.evidence import MIN_ROWS, Evidence
from gmcm_core.idr.model import DEFAULT_STARTS
from gmcm_core.idr.race import fit_signal
from gmcm_core.idr.rates import USUAL_THRESHOLD, Rates

_CHI_SQUARED_1 = 3.84  # the 95% point
# The thresholds below are conventions, which docs/method.md lists.
_FAINT = 0.1  # standard deviations of the noise
_MUCH_BETTER = 10.0  # log-likelihood units
_TOO_FALSE = 2 * USUAL_THRESHOLD
_UNRELATED = 0.1  # a correlation
_SKEWED, _SKEW_Z = 0.15, 3  # a skewness, and its z-score


def of_the_columns(
    evidence: Evidence, mixture: Mixture, uniform: Agreement, stop: StopSignal | None
) -> list[str]:
    """Reasons to think that a column or the direction was ill chosen."""
    u, names, notes = evidence.points, evidence.names, []
    ranks = evidence.ranks[~np.isnan(evidence.ranks).any(axis=1) & ~evidence.set_aside]
    if (odd := odd_one_out(ranks)) is not None:
        notes.append(
            f"“{names[odd]}” agrees far less with the other experiments than they do with each "
            "other, which distorts the rates. Is it really a replicate?"
        )
    elif (blunt := _bluntest(ranks)) is not None:
        notes.append(
            f"“{names[blunt]}” sets the strong rows apart less clearly than the rest do. The model "
            "takes the experiments to be equally good, so the rates are rough."
        )
    if uniform.correlation * np.sqrt(len(u)) < -CLEAR_Z:
        notes.append("The experiments rank the rows in opposite orders. Is a sign reversed?")
    elif uniform.asymmetry < 0 and _opposite_fits_better(u[:SAMPLE_ROWS], mixture, stop):
        other = "high" if evidence.direction == "low" else "low"
        notes.append(
            "The opposite direction fits much better: the experiments agree on the rows that "
            f'count as weakest. Check what strong evidence is; try evidence="{other}".'
        )
    return notes


def of_the_calls(evidence: Evidence, problem: Problem, best: Rival, rates: Rates) -> list[str]:
    """Reasons to think that what was called is not what the user means by signal."""
    signal, notes = best.signal, []
    if signal.mean < _FAINT:
        notes.append(
            "The rows that agree are no stronger than the noise, so the calls say little about "
            'significance. If the scores have signs, try evidence="absolute".'
        )
    if signal.correlation < _UNRELATED and signal.null_weight < 0.5:
        notes.append(
            "The called rows do not agree on their order: they only stand above a group of weak "
            "rows. If those were never detected, leave them out and analyse again."
        )
    rival = with_correlated_noise(problem)
    shared = rival.components.covariances[0, 0, 1]
    clear = 2 * (rival.log_likelihood - best.log_likelihood) > _CHI_SQUARED_1
    if clear and shared > 0 and rates.called.any():
        chances = posterior(evidence.cells[rates.called], Mixture(*rival.components))
        if (false := chances.responsibilities[:, 0].mean()) > _TOO_FALSE:
            notes.append(
                f"The weak rows agree too (correlation {shared:.2f}), as when the experiments "
                f"share a bias. If they are noise, about {false:.0%} of the calls at "
                f"{USUAL_THRESHOLD} are false. Remove what they share, such as a trend with length."
            )
    return notes


def _bluntest(u: np.ndarray) -> int | None:
    """An experiment whose lead over the others, in normal scores, is skewed upwards.

    A blunt experiment puts some weak rows near the top, and the sharper ones do not. Between equal
    experiments the skew is the same for all.
    """
    if len(u) < MIN_ROWS:
        return None
    scores = ndtri(u)
    lead = scores - scores.mean(axis=1, keepdims=True)
    cubes = (lead - lead.mean(axis=0)) ** 3
    excess = cubes - cubes.mean(axis=1, keepdims=True)
    worst = int(excess.mean(axis=0).argmax())
    clear = excess[:, worst].mean() * np.sqrt(len(u)) > _SKEW_Z * excess[:, worst].std()
    return worst if clear and excess[:, worst].mean() > _SKEWED * lead.std() ** 3 else None


def _opposite_fits_better(u: np.ndarray, mixture: Mixture, stop: StopSignal | None) -> bool:
    opposite = drain(fit_signal(1 - u, DEFAULT_STARTS, RunOptions(max_iter=100, tol=0.01), stop))
    checkpoint_for(stop)()
    ours = max(copula_log_density(u, mixture).sum(), agreement(u).log_likelihood)
    return bool(opposite.log_likelihood > ours + _MUCH_BETTER)
