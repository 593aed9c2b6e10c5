"""L-BFGS on the exact gradient. Every step raises the objective.

SciPy's L-BFGS-B cannot be paused, and cannot take curvature learnt on a sample over to the whole
table; Optax's takes longer to compile than most fits take to run.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv

from gmcm_core.fitting.options import RunOptions, sample_size
from gmcm_core.fitting.problem import Parametrisation, Point, Problem

_MEMORY, _LEAST_MEMORY = 100, 10  # pairs of steps
_MEMORY_NUMBERS = 2_000_000  # long vectors get fewer pairs, so that they take 32 MB at most
_SMALLEST_COSINE = 1e-8  # between a step and its change of slope; below it, rounding rules
_SMALLEST_RISE = 1e-14  # per row, which is the rounding error of the objective
_MAX_STEP = 2.0  # in any one coordinate
_TRIALS = 16
_SUFFICIENT_RISE, _SUFFICIENT_TURN = 1e-4, 0.9  # the weak Wolfe conditions (Nocedal and Wright)
_SAMPLE_STEPS = 200
_SAMPLE_TOLERANCE = 0.1  # of the sample's log-likelihood; its optimum is only near the table's
# The sample has at least a 24th of the rows, and saves no time if it has over a quarter.
_LEAST_SAMPLE, _MOST_SAMPLE = 1 / 24, 1 / 4


class _Position(NamedTuple):
    vector: np.ndarray
    point: Point
    value: float  # value and slope are per row, so that they carry over from a sample
    slope: np.ndarray


class _Curvature:
    """The inverse Hessian from recent steps, in the compact form of Byrd, Nocedal and Schnabel."""

    def __init__(self, size: int) -> None:
        self._memory = int(np.clip(_MEMORY_NUMBERS // size, _LEAST_MEMORY, _MEMORY))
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


def climb(problem: Problem, parameters: Parametrisation, _: RunOptions) -> Iterator[Point]:
    """Where cheaper rows can stand in for the table's, the first step leaps to their optimum."""
    start = parameters.start
    here = _position(problem, parameters, start)
    if here is None:
        return
    yield here.point
    curvature, vector = _Curvature(len(start)), start
    for cheaper in _stand_ins(problem, here.point.components.means.size):
        vector = _optimum_of(cheaper, parameters, vector, curvature)
    if vector is not start:
        leap = _position(problem, parameters, vector)
        if leap is not None and leap.value > here.value:
            here = leap
            yield here.point
    for position in _steps(problem, parameters, here, curvature):
        yield position.point


def _stand_ins(problem: Problem, n_means: int) -> Iterator[Problem]:
    """Points in place of intervals, and then a sample in place of all rows."""
    if problem.stand_in is not None:
        yield replace(problem, u=problem.stand_in)
    n = len(problem.u)
    size = max(sample_size(n, n_means), int(_LEAST_SAMPLE * n))
    if size < _MOST_SAMPLE * n:
        yield replace(problem, u=problem.u[:size])


def _optimum_of(
    sample: Problem, parameters: Parametrisation, start: np.ndarray, curvature: _Curvature
) -> np.ndarray:
    here = _position(sample, parameters, start)
    if here is None:
        return start
    recent = deque([here.point.objective], maxlen=3)
    for position in islice(_steps(sample, parameters, here, curvature), _SAMPLE_STEPS):
        here = position
        recent.append(here.point.objective)
        if len(recent) == recent.maxlen and recent[-1] - recent[0] < _SAMPLE_TOLERANCE:
            break
    return here.vector


def _steps(
    problem: Problem, parameters: Parametrisation, here: _Position, curvature: _Curvature
) -> Iterator[_Position]:
    while True:
        there = _line_search(problem, parameters, here, curvature.direction(here.slope))
        if there is not None:
            curvature.learn(there.vector - here.vector, here.slope - there.slope)
            here = there
            yield here
        elif curvature.n_pairs:
            curvature.n_pairs = 0
        else:  # not even the steepest direction rises
            yield here
            return


def _line_search(
    problem: Problem, parameters: Parametrisation, here: _Position, direction: np.ndarray
) -> _Position | None:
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
            # The top of the parabola through both ends, kept well inside the interval.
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
