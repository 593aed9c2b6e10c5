"""Tables of groups that lie well apart, and what makes them harder to see."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.one_group import with_total


def groups_apart(
    rng: np.random.Generator, sizes: np.ndarray, p: int, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Rows and their groups. The nearest two centres are `distance` standard deviations apart."""
    centres, groups = rng.normal(size=(len(sizes), p)), np.repeat(np.arange(len(sizes)), sizes)
    centres *= distance / pdist(centres).min()
    return centres[groups] + rng.normal(size=(len(groups), p)), groups


def related(rng: np.random.Generator, values: np.ndarray) -> np.ndarray:
    """With two more columns, which are the first two measured again with error."""
    return np.hstack([values, values[:, :2] + 0.5 * rng.normal(size=(len(values), 2))])


def noisy(rng: np.random.Generator, values: np.ndarray) -> np.ndarray:
    return np.hstack([values, rng.normal(size=(len(values), 4))])


def with_strays(rng: np.random.Generator, values: np.ndarray) -> np.ndarray:
    """2% of the rows lie anywhere within twice the columns' ranges."""
    middle, ranges = (values.max(axis=0) + values.min(axis=0)) / 2, np.ptp(values, axis=0)
    strays = middle + ranges * rng.uniform(-1, 1, values.shape)
    return np.where(rng.random((len(values), 1)) < 0.02, strays, values)


NUISANCES: dict[str, Callable[[np.random.Generator, np.ndarray], np.ndarray]] = {
    "plain": lambda _, values: values,
    "related columns": related,
    "their total": lambda _, values: with_total(values),
    "noise columns": noisy,
    "strays": with_strays,
    "all but the total": lambda rng, values: with_strays(rng, noisy(rng, related(rng, values))),
}
