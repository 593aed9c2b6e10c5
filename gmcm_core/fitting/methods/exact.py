"""L-BFGS on the exact gradient. Every step raises the objective.

SciPy's L-BFGS-B cannot be paused, and cannot take curvature learnt on a sample over to the whole
table; Optax's takes longer to compile than most fits take to run.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv

from gmcm_core.fitting.problem import Parametrisation, Point, Problem

_MEMORY = 100
_MAX_STEP = 2.0  # in any one coordinate
_TRIALS = 16
_SUFFICIENT_RISE, _SUFFICIENT_TURN = 1e-4, 0.9  # the weak Wolfe conditions
_SAMPLE_STEPS = 200
_SAMPLE_TOLERANCE = 0.1  # of the sample's log-likelihood; its optimum is only near the table's


class _Position(NamedTuple):
    vector: np.ndarray
    point: Point
    value: float  # value and slope are per row, so that they carry over from a sample
    slope: np.ndarray


class _Curvature:
    """The inverse Hessian from recent steps, in the compact form of Byrd, Nocedal and Schnabel."""

    def __init__(self, size: int) -> None:
        length = int(np.clip(2e6 // size, 10, _MEMORY))
        self.pairs: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=length)

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        if step @ change > 1e-8 * np.linalg.norm(step) * np.linalg.norm(change):
            self.pairs.append((step, change))

    def direction(self, slope: np.ndarray) -> np.ndarray:
        if not self.pairs:
            return slope
        steps, changes = (np.array(part) for part in zip(*self.pairs, strict=True))
        products = steps @ changes.T
        scale = products[-1, -1] / (changes[-1] @ changes[-1])
        first = dtrsv(products, steps @ slope)
        inner = scale * (slope - first @ changes)
        second = dtrsv(products, products.diagonal() * first - changes @ inner, trans=1)
        return inner + second @ steps


def climb(
    problem: Problem, parameters: Parametrisation, sample: Problem | None = None
) -> Iterator[Point]:
    """Climb from `parameters.start`. With a sample of the rows, its optimum is the first step."""
    here = _position(problem, parameters, parameters.start)
    if here is None:
        return
    yield here.point
    curvature = _Curvature(len(here.vector))
    if sample is not None:
        leap = _position(problem, parameters, _optimum_of(sample, parameters, curvature))
        if leap is not None and leap.value > here.value:
            here = leap
            yield here.point
    for position in _steps(problem, parameters, here, curvature):
        yield position.point


def _optimum_of(sample: Problem, parameters: Parametrisation, curvature: _Curvature) -> np.ndarray:
    here = _position(sample, parameters, parameters.start)
    if here is None:
        return parameters.start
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
        elif curvature.pairs:
            curvature.pairs.clear()
        else:  # not even the steepest direction rises
            yield here
            return


def _line_search(
    problem: Problem, parameters: Parametrisation, here: _Position, direction: np.ndarray
) -> _Position | None:
    rise = here.slope @ direction
    if not rise > 1e-14:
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
    point = problem.at(parameters.components(vector))
    if point is None:
        return None
    n = problem.blocks.n_rows
    slope = parameters.pull_back(vector, point.gradient)
    return _Position(vector, point, point.objective / n, slope / n)
