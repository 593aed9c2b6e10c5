"""One clustering fit, from top to bottom.

For each number of clusters K, the candidates go through these stages. `policy.py` has the numbers.

1. Screening: a few cheap EM steps for every start in every covariance family, and then more for
   the best starts of each family.
2. The best start of each family is scored on the exact likelihood, on a sample of a long table.
   Those that are still plausible take a few exact steps.
3. The best of them takes more steps, and is paused.

K is then chosen, and its solution alone is fitted to convergence on all rows. A start that the user
names or gives skips the screening.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gmcm_core.copula.intervals import Ranks, categories_of, ordered_columns
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.padding import Size
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.copula.values import Summary
from gmcm_core.fitting.driver import NOT_FINITE, Step, Stopped, checkpoint_for, drain
from gmcm_core.fitting.families import FAMILIES, families_for, run_title
from gmcm_core.fitting.options import MAX_CLUSTERS, RunOptions
from gmcm_core.fitting.parameters import FactorParameters, FamilyParameters, Start
from gmcm_core.fitting.problem import Problem
from gmcm_core.judging.choice import best_for_one_count, best_of_all, credences, most_in_view
from gmcm_core.judging.solution import Solution
from gmcm_core.search import stages
from gmcm_core.search.points import Points
from gmcm_core.search.policy import POLICY
from gmcm_core.search.screening import Batch, Screen
from gmcm_core.search.stages import Climb, Climber, Stage, everyone, race, with_progress
from gmcm_core.search.starts import STARTS
from gmcm_core.search.starts.mixtures import start_from, with_factors
from gmcm_core.search.starts.several import SeveralStarts
from gmcm_core.search.workers import Workers


@dataclass(frozen=True, eq=False)
class Candidate(Climber):
    """A `Climber` for clustering, with the covariance family and the start that it came from."""

    family: str = ""
    start: str = ""
    n_factors: int = 0


@dataclass(eq=False)
class Search:
    cells: Ranks  # rows in random order
    summary: Summary | None  # of the columns, if any has a fitted marginal
    counts: Sequence[int] | None  # the numbers of clusters to try; None to decide as it goes
    family: str  # or "auto"
    init: str | Components | np.ndarray  # a name, a mixture, or a label for each row
    criterion: str
    seed: int
    options: RunOptions
    workers: Workers
    repeats: float = 1.0  # how many rows a weight of 1 in `cells` stands for, if weights are counts
    _one_group_bic: float | None = field(default=None, init=False)
    _judged: dict[Candidate, Solution] = field(default_factory=dict, init=False)

    def steps(
        self, report: Callable[[list[Solution]], object]
    ) -> Generator[Step, None, list[Solution]]:
        """Return the chosen solution, the best for each other K, and then the other families'.

        `report` gets the chosen solution and the best for each other K so far, as each K is done.
        """
        leaders: dict[Solution, Candidate] = {}
        beaten: list[Solution] = []
        counts, found, done = self.possible_counts(), list[Solution](), 0.0
        for K in counts:
            last = self.counts[-1] if self.counts else most_in_view(found) + POLICY.look_ahead
            if last < K or self.workers.stopped:
                break
            goal = done + (1 - done) / (1 + sum(K <= count <= last for count in counts))
            try:
                leader, *others = yield from with_progress(self._race(K), done, goal)
            except Stopped:
                break
            leaders[self._checked(leader)], done = leader, goal
            for other in others:  # checking can only lower a valley, so only "distinct" can change
                solution = self._solution(other)
                beaten.append(self._checked(other) if solution.verdict == "distinct" else solution)
            self._judged.clear()  # this frees the losing candidates' L-BFGS histories
            chosen = best_of_all(list(leaders), self.criterion)
            report(found := sorted(leaders, key=lambda solution: solution is not chosen))
        if not found:
            raise Stopped("Stopped before there was a first result.")

        finishing = stages.finish(leaders[found[0]], self._table, self.options, self.workers)
        winner = yield from with_progress(finishing, done, 1)
        if self.repeats > 1:
            winner = yield from with_progress(self._as_repeated_rows(winner), 1, 1)
        solution = self._checked(winner)
        if self.workers.stopped:  # even a run that converged may not be the whole search's choice
            solution = solution.with_status("stopped")
        return [solution, *found[1:], *beaten]

    def _as_repeated_rows(self, winner: Candidate) -> Generator[Step, None, Candidate]:
        """Refit the winner so that whole weights give the parameters of repeated rows.

        The weights were scaled down to their effective sample size, which makes the prior `repeats`
        times as strong as it would be among the repeated rows. It is weakened only now, so that K
        and the family are chosen under the full prior.
        """
        if winner.result is None or winner.state is None or winner.result.status != "converged":
            return winner
        winner.state.scored = None
        paused = replace(winner, result=replace(winner.result, status="screened"))
        table = replace(self._table, prior_strength=self.options.prior_strength / self.repeats)
        return (yield from Climb("table", table, self.options)(paused))

    def possible_counts(self) -> Sequence[int]:
        if self.counts is not None:
            return self.counts
        n, p = self._shape
        counts = range(2, min(MAX_CLUSTERS, n // POLICY.rows_per_cluster) + 1)
        needed = FAMILIES["diag" if self.family == "auto" else self.family].rows_needed
        return [1, *(K for K in counts if needed(K, p) <= n)]

    def _race(self, K: int) -> Generator[Step, None, list[Candidate]]:
        """Race the starts and families for K clusters.

        Returns the winner, scored on all rows, and then the other families' candidates that were
        scored on all rows too.
        """
        large = len(self._sample.u) * self.cells.shape[1] * K >= POLICY.threads_pay
        workers, size = self.workers._replace(threads=large), Size.of(K, self.cells)
        if isinstance(self.init, str) and self.init == "auto":
            screening = self._screen(self.family, K, size, self.options, workers)
            entrants = yield from with_progress(screening, 0, 0.5)
        else:
            entrants = self._from_given_start(K, size)
        if self._one_group_bic is None:
            self._one_group_bic = self._fit_one_group(size)

        climbs = self._climbs(self.options, self.criterion)
        entrants = yield from with_progress(race(entrants, climbs, workers), 0.5, 1)
        places = self._places(entrants)  # after a stop, none may have been scored
        best = places[best_for_one_count(list(places), self.criterion)] if places else 0
        leader = stages.scored(entrants[best], self._table, self.options)
        return [leader, *(e for e in entrants if e.rows == leader.rows and e.name != leader.name)]

    def _screen(
        self, family: str, K: int, size: Size, options: RunOptions, workers: Workers
    ) -> Generator[Step, None, list[Candidate]]:
        """The best of several starts in each family, by EM."""
        check = checkpoint_for(workers.stop)
        partitions, p = self._several_starts.partitions(K, check), self._shape[1]
        batches = [Batch.of(name, partitions, K, p) for name in self._families(family, K)]
        rounds = [Stage(everyone, Screen(self._points, *at, check)) for at in POLICY.em_rounds]
        winners = [batch.best(1) for batch in (yield from race(batches, rounds, workers))]
        if not any(winner.fits for winner in winners):
            check()
        return [
            self._candidate(winner.family, str(winner.starts[0]), winner.fits[0], size, options)
            for winner in winners
            if winner.fits
        ]

    @one_blas_thread()
    def _from_given_start(self, K: int, size: Size) -> list[Candidate]:
        if isinstance(self.init, Components):
            name, start = "given", Start(self.init)
        elif isinstance(self.init, np.ndarray):
            points = Points.of(self.cells[self.init >= 0], self.summary, None)
            name, start = "given", start_from(points, self.init[self.init >= 0], K)
        else:
            points, named = Points.of(self._sample.u, self.summary, self.seed), STARTS[self.init]
            labels = named.load().labels(points.u, K, np.random.default_rng(self.seed))
            name, start = named.title, start_from(points, labels, K)
        checkpoint_for(self.workers.stop)()
        return [
            self._candidate(
                family, name, with_factors(start, family, len(self.cells)), size, self.options
            )
            for family in self._families(self.family, K)
        ]

    def _climbs(self, options: RunOptions, criterion: str) -> list[Stage[Candidate]]:
        """The stages on the exact likelihood."""
        if options.method != "exact":  # the others cannot pause
            return [Stage(everyone, Climb("table", self._table, options))]

        def plausible(entrants: list[Candidate]) -> list[int]:
            places = self._places(entrants)
            return [places[solution] for solution in credences(list(places), criterion)]

        def best(entrants: list[Candidate]) -> list[int]:
            places = self._places(entrants)
            return [places[best_for_one_count(list(places), criterion)]] if places else []

        name = "table" if self._sample is self._table else "sample"
        climb = Climb(name, self._sample, options, tolerance=POLICY.pause_tolerance)
        slight = POLICY.trial_tolerance * min(len(self._sample.u), 1000)  # `tol` is per 1,000 rows
        return [
            Stage(everyone, replace(climb, until=0)),
            Stage(plausible, replace(climb, until=POLICY.trial_steps, tolerance=slight)),
            Stage(best, replace(climb, until=POLICY.pause_steps)),
            # The next best, if that one degenerated.
            Stage(best, replace(climb, until=POLICY.pause_steps)),
        ]

    def _fit_one_group(self, size: Size) -> float:
        """The best BIC of a single cluster, which is the baseline of every verdict.

        It is padded to `size`, so that it shares compiled code with the race in hand.
        """
        options = RunOptions(
            max_iter=POLICY.one_group_steps,
            tol=POLICY.one_group_tolerance,
            prior_strength=self.options.prior_strength,
        )
        entrants = drain(self._screen("auto", 1, size, options, Workers()))
        entrants = drain(race(entrants, self._climbs(options, "bic"), Workers(self.workers.stop)))
        # A degenerate one counts too: a relation that holds in all rows is no reason for clusters.
        places = self._places(entrants)
        best = entrants[places[min(places, key=lambda s: s.bic)] if places else 0]
        solution = self._solution(stages.scored(best, self._table, options))
        # Parameters fitted to m of the n rows fall short of the optimum on all rows by about n / m
        # - 1 each, in BIC. Correct for that, or the baseline would be too easy to beat.
        return solution.bic - solution.n_parameters * (len(self.cells) / len(self._sample.u) - 1)

    def _candidate(
        self, family: str, name: str, start: Start, size: Size, options: RunOptions
    ) -> Candidate:
        parameters = (
            FactorParameters.of(start.components)
            if options.as_published
            else FamilyParameters.of(
                FAMILIES[family], start, size, self.summary, categories_of(self.cells)
            )
        )
        title = run_title(len(start.components.weights), family, name)
        n_factors = 0 if start.loadings is None else start.loadings.shape[1]
        return Candidate(title, parameters, family=family, start=name, n_factors=n_factors)

    def _families(self, family: str, K: int) -> list[str]:
        n, p = self._shape
        return families_for(family, K, n, p, maps=self.summary is not None)

    def _places(self, entrants: list[Candidate]) -> dict[Solution, int]:
        """The solution of each entrant that has been scored, with its index in `entrants`."""
        return {self._solution(e): place for place, e in enumerate(entrants) if e.result}

    def _checked(self, candidate: Candidate) -> Solution:
        return self._solution(candidate).checked_against(self.cells)

    def _solution(self, candidate: Candidate) -> Solution:
        if candidate.result is None or candidate.assignments is None:
            raise ValueError(NOT_FINITE)
        if candidate not in self._judged:
            # The one-group BIC is of all rows, so a sample's cannot be compared with it. An
            # infinite baseline lets every solution on a sample count as beating one group.
            whole = candidate.rows == len(self.cells)
            self._judged[candidate] = Solution.of(
                candidate.result,
                candidate.assignments,
                self.cells[: candidate.rows],
                candidate.family,
                candidate.start,
                candidate.n_factors,
                self._one_group_bic if whole else np.inf,
            )
        return self._judged[candidate]

    @cached_property
    def _shape(self) -> tuple[int, int]:
        """The rows, and the columns that have an order."""
        return len(self.cells), int(ordered_columns(self.cells).sum())

    @cached_property
    def _table(self) -> Problem:
        return Problem(self.cells, self.options.prior_strength, checkpoint_for(self.workers.stop))

    @cached_property
    def _sample(self) -> Problem:
        size = stages.sample_size(len(self.cells))
        return self._table if size == len(self.cells) else replace(self._table, u=self.cells[:size])

    @cached_property
    def _points(self) -> Points:
        return Points.of(self.cells[: POLICY.screening_rows], self.summary, self.seed)

    @cached_property
    def _several_starts(self) -> SeveralStarts:
        return SeveralStarts(self._points, self.seed)
