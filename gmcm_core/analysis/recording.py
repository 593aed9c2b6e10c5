"""The steps of a fit, kept so that any moment of it can be drawn: as it runs, or afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.analysis.agreement import matching
from gmcm_core.analysis.comparison import Entry
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import sample_rows
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import Step
from gmcm_core.fitting.families import run_title

_ROWS = 800  # the most rows whose clusters are recorded
_STEPS = 5000  # a finished recording is thinned to at most this many steps


class Moment(NamedTuple):
    """What to draw for one moment of a fit."""

    runs: list[list[Step]]  # the steps of each run, for runs whose likelihoods can be compared
    leader: int  # a place in `runs`
    n_steps: int  # of the whole fit so far
    progress: float

    @property
    def step(self) -> Step:
        """The leader's latest."""
        return self.runs[self.leader][-1]

    def labels(self, like: np.ndarray | None = None) -> np.ndarray:
        """The leader's clusters, numbered so that they keep the colours of those in `like`."""
        own = self.step.labels
        assert own is not None, "these steps were recorded without their clusters"
        return own if like is None else matching(own, like, self.step.n_components)[own]


@dataclass(eq=False)
class Recording:
    """A fit's steps, with the clusters of a few rows. One thread may add while others read."""

    table: pd.DataFrame | None = None  # to map the rows from, until the fit ends
    plane: Projection | None = None  # of `rows`
    steps: list[Step] = field(default_factory=list)
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=np.intp))  # of the table
    winner: str | None = None  # the name of the run that was chosen, once there is one
    _latest: dict[str, np.ndarray] = field(default_factory=dict)  # each run's labels

    @classmethod
    def of_model(cls, model: GMCM, table: pd.DataFrame) -> "Recording":
        """The winning run alone, from the path that a model keeps. `table` is the fitted one."""
        rows, K, name = sample_rows(len(table), _ROWS), model.n_components_, _title(model)
        entry, cells = (
            Entry(name, model, np.append(np.arange(K), -1)),
            model.cells(table.iloc[rows]),
        )
        recording, labels = cls(rows=rows, winner=name), None
        for iteration, seconds, height, objective in model.trace_.itertuples(index=False):
            if iteration in model.result_.path:
                labels = entry.labels_at(iteration, cells)
            step = Step(name, iteration, seconds, height, objective, len(table))
            recording.steps.append(step._replace(n_components=K, labels=labels))
        return recording

    def add(self, step: Step) -> None:
        """Record a step, with its labels cut to `rows`. Unchanged labels share one array."""
        rows, found = step.clusters()
        if len(rows) and not len(self.rows):
            self.rows = rows[:_ROWS].copy()
            self.plane = None if self.table is None else _plane(self.table, self.rows)
        labels = None
        if not np.array_equal(rows[: len(self.rows)], self.rows[: len(rows)]):
            # A selection fits several sets of columns, and each puts the rows in its own order.
            found = pd.Series(found, rows).reindex(self.rows, fill_value=-1).to_numpy()
        if len(found):
            labels = np.full(len(self.rows), -1, dtype=np.int8)
            labels[: len(found)] = found[: len(labels)]
            if np.array_equal(labels, self._latest.get(step.run, ())):
                labels = self._latest[step.run]
            self._latest[step.run] = labels
        self.steps.append(step._replace(labels=labels, labelled=None))

    def finish(self, model: GMCM) -> None:
        self.winner, self.table, self._latest = _title(model), None, {}
        self.steps = self.steps[:: -1 - len(self.steps) // _STEPS][::-1]

    def moment(self, share: float = 1.0) -> Moment | None:
        """The runs of one stage and one K, after this share of the steps. None before the first."""
        steps = self.steps[: int(np.ceil(share * len(self.steps)))]
        if not steps:
            return None
        # Skip runs that are still at iteration 0: a single point would leave the chart empty.
        latest = next((step for step in reversed(steps) if step.iteration), steps[-1])
        if share == 1:
            latest = next((s for s in reversed(steps) if s.run == self.winner), latest)
        runs = _runs([step for step in steps if _scale(step) == _scale(latest)])
        leader = max(
            range(len(runs)), key=lambda i: (runs[i][0].run == self.winner, runs[i][-1].objective)
        )
        return Moment(runs, leader, len(steps), max(step.progress for step in steps))


def race_so_far(steps: Sequence[Step]) -> list[list[Step]]:
    """The steps of each run in the latest stage that any has reached, so that they compare."""
    climbing = [step for step in steps if step.iteration] or steps
    furthest = max((_distance(step) for step in climbing), default=None)
    return _runs([step for step in steps if _distance(step) == furthest])


def _plane(table: pd.DataFrame, rows: np.ndarray) -> Projection:
    """The principal components of the normal scores of these rows, which need no clusters."""
    features = Features.of(GMCM(), table, reset=True, categories=True)
    values = pd.DataFrame(features.values[rows])
    ranks = (values.rank() / (values.count() + 1)).to_numpy()
    return Projection.shared(ranks, features.names, [], "principal")


def _title(model: GMCM) -> str:
    return run_title(model.n_components_, model.covariance_type_, model.solution_.start)


def _scale(step: Step) -> tuple[str, int, int]:
    return step.stage, step.rows, step.n_components


def _distance(step: Step) -> tuple[bool, int]:
    return step.stage != "screening", step.rows


def _runs(steps: Sequence[Step]) -> list[list[Step]]:
    """The steps by run. A name whose iterations begin again is a new run, and replaces the old."""
    runs: dict[str, list[Step]] = {}
    for step in steps:
        run = runs.setdefault(step.run, [])
        if run and step.iteration < run[-1].iteration:
            run.clear()
        run.append(step)
    return list(runs.values())
