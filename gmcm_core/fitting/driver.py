"""The one loop that drives every method, for clustering and for reproducibility alike."""

import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.copula.categories import Shares
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.fitting.interrupts import noting_interrupts
from gmcm_core.fitting.methods import METHODS
from gmcm_core.fitting.methods.exact import WarmState
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Parametrisation, Point, Problem
from gmcm_core.fitting.records import ReleasedTuple

S = TypeVar("S")
T = TypeVar("T")

TRACE_COLUMNS = ("iteration", "seconds", "log_likelihood", "objective")
STATUSES = {
    "converged": "converged",
    "max_iter": "reached the limit on iterations before it converged",
    "stopped": "was stopped before it converged",
    "collapsed": "ended early because a cluster collapsed",
    "screened": "was set aside before it converged, since it was far behind another",
}
NOT_FINITE = (
    "The likelihood is not finite at this start: a weight or a variance is too close to 0, or a "
    "correlation to 1. Choose another start."
)
# A run keeps some of its mixtures for replays: at most this many, holding this many numbers (4 MB).
_MAX_FRAMES, _MAX_FRAME_NUMBERS = 128, 500_000


@dataclass(frozen=True)
class Step(ReleasedTuple):
    """One iteration of one of the runs that a fit is made of, as `fit_steps` yields it.

    Only log-likelihoods of the same `stage` and number of `rows` can be compared. A step unpacks
    as the tuple `(run, iteration, seconds, log_likelihood, objective, rows)`.

    Attributes
    ----------
    run : str
        The run's name. In clustering it gives the number of clusters, the family and the start.
    iteration : int
        Counted within the run; 0 is its start.
    seconds : float
        The time spent so far in this run alone.
    log_likelihood : float
        Of the rows in use, without the prior.
    objective : float
        What the run maximises: the log-likelihood plus the log-prior.
    rows : int
        How many rows are in use: fewer than the table has while starts are tried on a sample.
    stage : {"screening", "sample", "table"}
        Cheap EM steps that compare starts; or the model's own likelihood, on a sample or all rows.
    n_components : int
        The run's number of clusters.
    progress : float
        About how much of the whole search is done, from 0 to 1.

    Examples
    --------
    >>> import threading
    >>> from sklearn.datasets import load_iris
    >>> from gmcm_core import GMCM
    >>> stop, model = threading.Event(), GMCM(3)
    >>> for step in model.fit_steps(load_iris().data, stop=stop):
    ...     if step.stage == "table":
    ...         stop.set()
    >>> step.n_components, step.rows, model.status_
    (3, 150, 'stopped')
    """

    _fields = ("run", *TRACE_COLUMNS, "rows")

    run: str
    iteration: int
    seconds: float
    log_likelihood: float
    objective: float
    rows: int
    stage: str = "table"
    n_components: int = 2
    progress: float = 0.0
    # The current clusters of the first rows in the fit's own order.
    labels: np.ndarray | None = None
    labelled: np.ndarray | None = None  # the index in the user's table of each row in that order

    def clusters(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices in the table of some rows, (m,), and their clusters at this step, (m,).

        Both are empty if the step has no clusters to show.
        """
        if self.labels is None or self.labelled is None:
            return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.int8)
        return self.labelled[: len(self.labels)], self.labels


class StopSignal(Protocol):
    def is_set(self) -> bool: ...


class Stopped(Exception):
    """Work was stopped before it had anything to show."""


def checkpoint_for(stop: StopSignal | None) -> Checkpoint:
    def check() -> None:
        if stop is not None and stop.is_set():
            raise Stopped("Stopped before there was a first result.")

    return check


def drain(steps: Generator[S, None, T], on_step: Callable[[S], object] | None = None) -> T:
    """Run a generator to its end, passing each step to `on_step`, and return its result."""
    with noting_interrupts() as check_interrupt:
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            check_interrupt()
            if on_step:
                on_step(step)


def amended(steps: Generator[S, None, T], change: Callable[[S], S]) -> Generator[S, None, T]:
    """The same generator, with each step changed."""
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value
        yield change(step)


@dataclass(frozen=True, eq=False)
class RunResult:
    """How a run went, and the best point on it."""

    mixture: Mixture
    log_likelihood: float
    objective: float
    status: str  # a key of STATUSES
    trace: np.ndarray  # a row per iteration, in TRACE_COLUMNS
    path: dict[int, Components]  # mixtures by iteration: evenly spaced ones, and the best
    maps: Maps | None = None  # of fitted marginals
    shares: Shares | None = None  # of the levels of categories


class Run:
    """Drives one method from one start. It can be paused, and it always keeps the best point.

    A run has converged when `patience` steps in a row change the objective by less than `tol`.
    """

    def __init__(
        self,
        name: str,
        points: Iterator[Point],
        rows: int,
        max_iter: int,
        tol: float,
        patience: int,
    ) -> None:
        self.name, self._points, self.rows = name, points, rows
        self._max_iter, self._tol, self._patience = max_iter, tol, patience
        self.best: Point | None = None
        self.status: str | None = None
        self._trace: list[tuple[int, float, float, float]] = []
        self._path: dict[int, Components] = {}
        self._best_iteration, self._stride, self._calm = 0, 1, 0

    @classmethod
    def of(
        cls,
        name: str,
        problem: Problem,
        parameters: Parametrisation,
        options: RunOptions,
        state: WarmState | None = None,
    ) -> "Run":
        """A run of the method that `options` names, with that method's rule for convergence.

        The published methods stop when one step changes the objective by less than `tol`. The exact
        method needs two such steps in a row, and its `tol` is per 1,000 rows on longer tables.
        """
        climb, n = METHODS[options.method].climb, len(problem.u)
        points = climb(problem, parameters, options, *([state] if state else []))
        if options.as_published:
            return cls(name, points, n, options.max_iter, options.tol, patience=1)
        return cls(name, points, n, options.max_iter, options.tol * max(1, n / 1000), patience=2)

    def continuing(self, earlier: RunResult) -> "Run":
        """Take up the trace of a paused run, whose last point is this one's first."""
        self._trace = [(int(i), at, fit, aim) for i, at, fit, aim in earlier.trace[:-1].tolist()]
        self._path = dict(earlier.path)
        return self

    def steps(self, until: int | None = None) -> Iterator[Step]:
        """Go on to the end, or pause after iteration `until`."""
        while self.status is None and (until is None or len(self._trace) <= until):
            began = time.perf_counter()
            try:
                with one_blas_thread():
                    point = next(self._points)
            except Stopped:
                self.status = "stopped"
            # The method ended: at a maximum, or else at a point that is not finite.
            except StopIteration:
                self.status = "converged" if self._calm else "collapsed"
            else:
                self._record(point, time.perf_counter() - began)
                yield Step(self.name, *self._trace[-1], self.rows)

    def result(self) -> RunResult:
        if self.best is None:
            if self.status == "stopped":
                raise Stopped("Stopped before there was a first result.")
            raise ValueError(NOT_FINITE)
        components, log_likelihood, objective, _, maps, shares = self.best
        path = dict(sorted({**self._path, self._best_iteration: components}.items()))
        status = self.status or "stopped"
        trace = np.array(self._trace)
        return RunResult(
            Mixture(*components), log_likelihood, objective, status, trace, path, maps, shares
        )

    def _record(self, point: Point, seconds: float) -> None:
        iteration = len(self._trace)
        if iteration:
            _, before, _, previous = self._trace[-1]
            seconds += before
            change = abs(point.objective - previous)
            self._calm = self._calm + 1 if change < self._tol or change == 0 else 0
        self._trace.append((iteration, seconds, point.log_likelihood, point.objective))
        if self.best is None or point.objective >= self.best.objective:
            self.best, self._best_iteration = point, iteration
        if iteration % self._stride == 0:
            self._path[iteration] = point.components
        frames = len(self._path)
        if frames > np.clip(
            _MAX_FRAME_NUMBERS // point.components.covariances.size, 2, _MAX_FRAMES
        ):
            self._stride *= 2
            self._path = {i: frame for i, frame in self._path.items() if i % self._stride == 0}
        if self._calm >= self._patience:
            self.status = "converged"
        elif iteration >= self._max_iter:
            self.status = "max_iter"
