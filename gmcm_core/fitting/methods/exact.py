"""L-BFGS on the exact gradient. Every step raises the objective.

SciPy's L-BFGS-B cannot be paused, and cannot take curvature learnt on a sample over to the whole
table; Optax's takes longer to compile than most fits take to run.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv

from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Parametrisation, Point, Problem

_MEMORY, _LEAST_MEMORY = 100, 10  # L-BFGS's history: pairs of a step and its change of gradient
_MEMORY_NUMBERS = 2_000_000  # long vectors get fewer pairs, so that they take 32 MB at most
# A pair is skipped if its cosine is smaller: the curvature that it implies is rounding error.
_SMALLEST_COSINE = 1e-8
_SMALLEST_RISE = 1e-14  # per row, which is the rounding error of the objective
_MAX_STEP = 2.0  # in any one coordinate
_TRIALS = 16  # the most evaluations in one line search
# c₁ and c₂ of the weak Wolfe conditions, at the usual values for quasi-Newton methods (Nocedal and
# Wright, Numerical Optimization).
_SUFFICIENT_RISE, _SUFFICIENT_TURN = 1e-4, 0.9


class _Position(NamedTuple):
    vector: np.ndarray
    point: Point
    value: float  # value and slope are per row, so that they carry over from a sample
    slope: np.ndarray


class _Curvature:
    """L-BFGS's inverse Hessian, in the compact form of Byrd, Nocedal and Schnabel (1994)."""

    def __init__(self, size: int) -> None:
        self._memory = int(np.clip(_MEMORY_NUMBERS // max(size, 1), _LEAST_MEMORY, _MEMORY))
        self._steps, self._changes = np.empty((2, self._memory, size))
        self._products = np.zeros((self._memory, self._memory), order="F")  # the upper triangle
        self.n_pairs = 0

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        if step @ change <= _SMALLEST_COSINE * np.sqrt((step @ step) * (change @ change)):
            return
        if self.n_pairs == self._memory:  # forget the oldest
            self._steps[:-1], self._changes[:-1] = self._steps[1:], self._changes[1:]
            self._products[:-1, :-1] = self._products[1:, 1:]
        self.n_pairs = m = min(self.n_pairs + 1, self._memory)
        self._steps[m - 1], self._changes[m - 1] = step, change
        self._products[:m, m - 1] = self._steps[:m] @ change

    def direction(self, slope: np.ndarray) -> np.ndarray:
        if not (m := self.n_pairs):
            return slope
        steps, changes, products = self._steps[:m], self._changes[:m], self._products[:m, :m]
        scale = products[-1, -1] / (changes[-1] @ changes[-1])
        first = dtrsv(products, steps @ slope)
        inner = scale * (slope - first @ changes)
        second = dtrsv(products, products.diagonal() * first - changes @ inner, trans=1)
        return inner + second @ steps


class WarmState:
    """A run's position and L-BFGS history, from which it can resume, even on other rows.

    A long table thus goes on from the optimum of a sample, with the curvature learnt there.
    """

    def __init__(self, parameters: Parametrisation) -> None:
        self.vector = parameters.start
        # The last evaluation, and its number of rows.
        self.scored: tuple[int, _Position] | None = None
        self.free = np.flatnonzero(getattr(parameters, "units", np.ones(len(self.vector))))
        self.curvature = _Curvature(len(self.free))

    def __getstate__(self) -> dict:
        """Pickle without the last evaluation, which holds JAX's arrays. It is made again."""
        return vars(self) | {"scored": None}


def climb(
    problem: Problem, parameters: Parametrisation, _: RunOptions, state: WarmState | None = None
) -> Iterator[Point]:
    """Yield the start and each L-BFGS step. A given `state` is resumed, and updated in place."""
    state = state or WarmState(parameters)
    n, free, curvature = len(problem.u), state.free, state.curvature
    if state.scored and state.scored[0] == n:
        here = state.scored[1]
    elif (first := _position(problem, parameters, state.vector)) is not None:
        here = first
    else:
        return
    while True:
        state.vector, state.scored = here.vector, (n, here)
        yield here.point
        while True:
            direction = np.zeros(len(here.vector))
            direction[free] = curvature.direction(here.slope[free])
            there = _line_search(problem, parameters, here, direction)
            if there is not None or not curvature.n_pairs:
                break
            curvature.n_pairs = 0
        if there is None:  # not even the steepest direction rises
            yield here.point
            return
        curvature.learn((there.vector - here.vector)[free], (here.slope - there.slope)[free])
        here = there


def _line_search(
    problem: Problem, parameters: Parametrisation, here: _Position, direction: np.ndarray
) -> _Position | None:
    """A higher point along `direction`, or None if none is found.

    It tries for the weak Wolfe conditions, but after backtracking a sufficient rise is enough.
    """
    rise = here.slope @ direction
    if not rise > _SMALLEST_RISE:
        return None
    longest = _MAX_STEP / np.abs(direction).max()
    length, too_long, found = min(1.0, longest), np.inf, None
    for _ in range(_TRIALS):
        there = _position(problem, parameters, here.vector + length * direction)
        if there is None or there.value < here.value + _SUFFICIENT_RISE * length * rise:
            if found is not None:
                break
            too_long = length
            # Backtrack to the maximum of the interpolating parabola, within 0.1 to 0.5 of the step.
            shortfall = np.inf if there is None else here.value + length * rise - there.value
            length *= np.clip(0.5 * length * rise / shortfall, 0.1, 0.5)
            continue
        if found is not None and there.value < found.value:
            break
        found = there
        turned = there.slope @ direction <= _SUFFICIENT_TURN * rise
        if turned or length >= longest or too_long < np.inf:
            break
        length = min(4 * length, longest)
    return found


def _position(
    problem: Problem, parameters: Parametrisation, vector: np.ndarray
) -> _Position | None:
    found = problem.at(parameters, vector)
    if found is None:
        return None
    (point, gradient), n = found, len(problem.u)
    return _Position(vector, point, point.objective / n, gradient / n)
