"""The ways in which a table can be seen to break the reproducibility model."""

from enum import StrEnum, auto

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.idr.agreement import CLEAR_Z, asymmetry, odd_one_out
from gmcm_core.idr.evidence import MIN_ROWS, Evidence
from gmcm_core.idr.model import DEFAULT_STARTS, FAINT_MEAN, Signal
from gmcm_core.idr.profile import LI, Surface
from gmcm_core.search.policy import POLICY

# The thresholds below are rules of thumb. Each only decides whether to warn.
_MUCH_BETTER = 10.0  # the gain in log-likelihood from which the opposite direction is suggested
_UNRELATED = 0.1  # signal rows with a lower correlation do not agree on their order
# The skewness and its z-score above which `_bluntest` names an experiment.
_SKEWED, _SKEW_Z = 0.15, 3


class Misfit(StrEnum):
    NO_REPLICATE = auto()
    BLUNT_EXPERIMENT = auto()
    OPPOSITE_ORDERS = auto()
    WRONG_DIRECTION = auto()
    FAINT_SIGNAL = auto()
    UNRELATED_SIGNAL = auto()
    ONE_CORRELATION = auto()


Misfits = dict[Misfit, str]  # each with its warning


def of_the_columns(
    evidence: Evidence, best: Signal, correlation: float, check: Checkpoint
) -> Misfits:
    """Warnings that a column, or the direction of the evidence, was badly chosen.

    `best` is the best fit, and `correlation` that of the model with one correlation for all rows.
    """
    u, names, found = evidence.points, evidence.names, Misfits()
    ranks = evidence.ranks[~np.isnan(evidence.ranks).any(axis=1) & ~evidence.set_aside]
    if (odd := odd_one_out(ranks)) is not None:
        found[Misfit.NO_REPLICATE] = (
            f"“{names[odd]}” agrees far less with the other experiments than they do with each "
            "other, which distorts the rates. Is it really a replicate?"
        )
    elif (blunt := _bluntest(ranks)) is not None:
        found[Misfit.BLUNT_EXPERIMENT] = (
            f"“{names[blunt]}” sets the strong rows apart less clearly than the rest do. The model "
            "takes the experiments to be equally good, so the rates are only approximate."
        )
    if correlation * np.sqrt(len(u)) < -CLEAR_Z:
        found[Misfit.OPPOSITE_ORDERS] = (
            "The experiments rank the rows in opposite orders. Is a sign reversed?"
        )
    elif asymmetry(u) < 0 and _opposite_fits_better(
        u[: POLICY.sample_rows], best, correlation, check
    ):
        other = "high" if evidence.direction == "low" else "low"
        found[Misfit.WRONG_DIRECTION] = (
            "The opposite direction fits much better: the experiments agree on the rows that "
            f"count as weakest. Check what strong evidence is; try “{other}” as the evidence."
        )
    return found


def of_the_calls(best: Signal, like_one_correlation: bool) -> Misfits:
    """Warnings that the called rows may not be what the user means by signal.

    `like_one_correlation` says that the mixture fits no better than one correlation for all rows.
    Rows are called in spite of that only if this correlation is at least 0.5.
    """
    found = Misfits()
    if like_one_correlation:
        found[Misfit.ONE_CORRELATION] = (
            "No group of rows stands out: one correlation for all rows fits as well."
        )
    if best.mean < FAINT_MEAN:
        found[Misfit.FAINT_SIGNAL] = (
            "The rows that agree are no stronger than the noise, so the calls say little about "
            "significance. If the scores have signs, try “absolute” as the evidence."
        )
    # Most rows are "signal" yet uncorrelated: the mixture has only split off a group of weak rows.
    if best.correlation < _UNRELATED and best.null_weight < 0.5:
        found[Misfit.UNRELATED_SIGNAL] = (
            "The called rows do not agree on their order: they only stand above a group of weak "
            "rows. If those were never detected, leave them out and analyse again."
        )
    return found


def _bluntest(u: np.ndarray) -> int | None:
    """The index of an experiment that separates signal from noise less well than the rest, or None.

    Such a "blunt" experiment puts some weak rows near the top, where the others do not. So its
    normal scores, less each row's mean, are skewed to the right. Among equally good experiments
    that skewness is the same for all.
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


def _opposite_fits_better(
    u: np.ndarray, best: Signal, correlation: float, check: Checkpoint
) -> bool:
    """Whether a fit to the reversed ranks, 1 - u, is much better than the best fit to u."""
    ours, (usual, *others) = Surface(u, check), DEFAULT_STARTS.values()
    fits = ours.best(LI, best), ours.without_noise(correlation)
    opposite = Surface(1 - u, check).best(LI, usual, others)
    return opposite.log_likelihood > max(fit.log_likelihood for fit in fits) + _MUCH_BETTER
