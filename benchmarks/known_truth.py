"""How many calls are false, and how much signal is found, on tables with a known truth."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.fitting.driver import drain
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.idr.judgement import SharedBias
from gmcm_core.idr.misfit import Misfit
from gmcm_core.idr.model import Signal
from gmcm_core.idr.rates import USUAL_THRESHOLD, Rates
from gmcm_core.simulation.tables import replicates

Form = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]


def _zeros(z: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    undetected = ~truth & (rng.random(len(z)) < 0.3)
    return np.where(undetected[:, None], 0, np.exp(z))


def _zeros_in_two(anywhere: bool) -> Form:
    """Zeros that two experiments share: the first two, or for each row any two."""

    def form(z: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        pair = np.broadcast_to(np.arange(z.shape[1]) < 2, z.shape)
        pair = rng.permuted(pair, axis=1) if anywhere else pair
        undetected = ~truth & (rng.random(len(z)) < 0.3)
        return np.where(undetected[:, None] & pair, 0, np.exp(z))

    return form


def _correlated(share: float) -> Form:
    def form(z: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        bias = rng.normal(size=(len(z), 1))
        return np.where(truth[:, None], z, np.sqrt(share) * bias + np.sqrt(1 - share) * z)

    return form


def _one_weaker(z: np.ndarray, truth: np.ndarray, _: np.random.Generator) -> np.ndarray:
    return np.column_stack([np.where(truth, z[:, 0] - z[truth].mean() / 2, z[:, 0]), z[:, 1:]])


def _one_noisier(z: np.ndarray, _: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.column_stack([z[:, 0] + rng.normal(0, 1.5, len(z)), z[:, 1:]])


# What measuring does to the model's z-scores, given which rows are signal.
FORMS: dict[str, Form] = {
    "plain": lambda z, *_: z,
    "floor": lambda z, *_: np.maximum(z, np.quantile(z, 0.4)),
    "zeros": _zeros,
    "ceiling": lambda z, *_: np.minimum(z, np.quantile(z, 0.85)),
    "rounded": lambda z, *_: z.round(),
    "counts": lambda z, _, rng: rng.poisson(np.exp(z)).astype(float),
    "gaps": lambda z, _, rng: np.where(rng.random(z.shape) < 0.1, np.nan, z),
    "zeros in two": _zeros_in_two(anywhere=False),
    "zeros in any two": _zeros_in_two(anywhere=True),
}
OF_THREE = ("zeros in two", "zeros in any two")  # the forms that need three experiments or more
BIASES = {"noise correlated 0.2": 0.2, "noise correlated 0.4": 0.4}
BREAKS: dict[str, Form] = {
    **{name: _correlated(share) for name, share in BIASES.items()},
    "one half as strong": _one_weaker,
    "one noisier": _one_noisier,
}


class Outcome(NamedTuple):
    false_share: float  # of the calls; 0 without calls
    power: float  # the share of the signal rows that is called
    ideal_power: float  # with the true parameters, on the scores before they were measured
    verdict: str
    misfits: tuple[Misfit, ...]
    shared_bias: SharedBias | None


def trials(
    signal: Signal,
    rows: int,
    experiments: int,
    form: str,
    seeds: Iterable[int],
    noise: str = "independent",
) -> list[Outcome]:
    """Analyse a new table for each seed, at a threshold of 0.05."""
    outcomes = []
    for seed in seeds:
        rng = np.random.default_rng(
            [seed, rows, experiments, *(round(100 * x) for x in signal[:4])]
        )
        z, truth = replicates(rows, experiments, signal, rng)
        scores = (FORMS | BREAKS)[form](z, truth, rng)
        model = drain(Reproducibility(noise=noise).fit_steps(scores))
        called = model.reproducible(USUAL_THRESHOLD)
        bias = BIASES.get(form, 0.0)
        ranks, true = scaled_ranks(scores if bias else z), signal._replace(noise_correlation=bias)
        ideal = Rates.of(ranks, true, np.zeros(rows, dtype=bool)).called
        false = (called & ~truth).sum() / max(called.sum(), 1)
        power, ideal_power = (calls[truth].mean() for calls in (called, ideal))
        doubts = model.judgement_.misfits, model.shared_bias_
        outcomes.append(Outcome(false, power, ideal_power, model.verdict_, *doubts))
    return outcomes
