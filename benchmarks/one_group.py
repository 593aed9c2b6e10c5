"""Tables of one group, with each kind of dependence, and the ways in which a table gets coarse."""

from collections.abc import Callable

import numpy as np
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
