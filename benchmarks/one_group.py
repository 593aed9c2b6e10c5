"""Tables of one group, with each kind of dependence, and the ways in which a table gets coarse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats import levy_stable, rankdata

Draw = Callable[[np.random.Generator, int, int, float], np.ndarray]


def gaussian(rng: np.random.Generator, n: int, p: int, tau: float) -> np.ndarray:
    """Here and below, `tau` is Kendall's, between every two features."""
    correlation = np.sin(np.pi * tau / 2)
    shared, own = rng.normal(size=(n, 1)), rng.normal(size=(n, p))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def student(rng: np.random.Generator, n: int, p: int, tau: float) -> np.ndarray:
    """With three degrees of freedom."""
    return gaussian(rng, n, p, tau) / np.sqrt(rng.chisquare(3, (n, 1)))


def clayton(rng: np.random.Generator, n: int, p: int, tau: float) -> np.ndarray:
    """By Marshall and Olkin's frailty, up to an increasing transform."""
    return np.log(rng.gamma((1 - tau) / (2 * tau), size=(n, 1)) / rng.exponential(size=(n, p)))


def gumbel(rng: np.random.Generator, n: int, p: int, tau: float) -> np.ndarray:
    index = 1 - tau
    frailty = levy_stable.rvs(index, 1, size=(n, 1), random_state=rng)
    return np.log(frailty / rng.exponential(size=(n, p)))


DEPENDENCE: dict[str, Draw] = {
    "Gaussian": gaussian,
    "Student": student,
    "Clayton": clayton,
    "Gumbel": gumbel,
}


def in_levels(values: np.ndarray, levels: int = 5) -> np.ndarray:
    """Equally common levels, as far as the column's own ties allow."""
    return np.ceil(levels * rankdata(values, axis=0) / len(values))


def floored(values: np.ndarray, share: float = 0.4) -> np.ndarray:
    return np.maximum(values, np.quantile(values, share, axis=0))


def with_gaps(values: np.ndarray, share: float = 0.3) -> np.ndarray:
    return np.where(np.random.default_rng(0).random(values.shape) < share, np.nan, values)


COARSENINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "as it is": np.asarray,
    "five levels": in_levels,
    "floored at 40%": floored,
    "30% gaps": with_gaps,
}


def _as(law: Any) -> Callable[[np.ndarray], np.ndarray]:
    """Give each column a random sample of this law, in the order of its own values."""

    def reshaped(values: np.ndarray) -> np.ndarray:
        drawn = np.sort(law.rvs(size=values.shape, random_state=len(values)), axis=0)
        return np.take_along_axis(drawn, values.argsort(axis=0).argsort(axis=0), axis=0)

    return reshaped


def as_shares(values: np.ndarray) -> np.ndarray:
    """Percentages of a whole that has one more part."""
    parts = np.column_stack([_as(stats.gamma(3))(values), np.full(len(values), 3)])
    return np.round(100 * parts / parts.sum(axis=1, keepdims=True), 1)


def with_total(values: np.ndarray) -> np.ndarray:
    return np.column_stack([values, values.sum(axis=1)])


def with_ratio(values: np.ndarray) -> np.ndarray:
    positive = _as(stats.lognorm(0.3))(values)
    return np.column_stack([positive, positive[:, 0] / positive[:, 1]])


SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "normal": _as(stats.norm),
    "skewed": _as(stats.lognorm(1)),
    "heavy-tailed": _as(stats.t(3)),
    "flat": _as(stats.uniform),
    "bounded": _as(stats.expon),
    "rounded": lambda values: np.round(2.5 * _as(stats.norm)(values)),
    "counts": _as(stats.nbinom(2, 0.15)),
    "shares": as_shares,
    "with a total": lambda values: with_total(_as(stats.norm)(values)),
    "with a ratio": with_ratio,
} | {name: coarsen for name, coarsen in COARSENINGS.items() if name != "as it is"}
