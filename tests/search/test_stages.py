"""The race itself, on toy entrants, and the stage that climbs the exact likelihood."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gmcm_core.copula.padding import Size
from gmcm_core.fitting.driver import Step, drain
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.parameters import FamilyParameters, Start
from gmcm_core.fitting.problem import Problem
from gmcm_core.search.stages import Climb, Climber, Stage, everyone, race, scored
from gmcm_core.search.workers import Workers
from tests.copula.reference import random_mixture, ranks_from

U, OPTIONS = ranks_from(random_mixture(2, 3), 200), RunOptions()


def times_ten(number):
    yield Step(str(number), 0, 0.0, 0.0, 0.0, 1)
    return 10 * number


def largest(count):
    return lambda field: sorted(np.argsort(field)[-count:].tolist())


HALVING = [Stage(everyone, times_ten), Stage(largest(2), times_ten), Stage(largest(1), times_ten)]


def climber():
    start = Start(random_mixture(2, 3, seed=1).components)
    return Climber("run", FamilyParameters.of(FAMILIES["full"], start, Size.of(2, U)))


def test_each_stage_advances_only_those_that_it_admits_and_all_keep_their_places():
    steps = []
    assert drain(race([2, 4, 1, 3], HALVING, Workers()), steps.append) == [20, 4000, 10, 300]
    assert [step.run for step in steps] == ["2", "4", "1", "3", "40", "30", "400"]
    assert [step.progress for step in steps] == [0] * 4 + [1 / 3] * 2 + [2 / 3]


def test_threads_and_executors_give_the_same_field():
    with ThreadPoolExecutor(3) as pool:
        for workers in Workers(threads=True), Workers(executor=pool):
            assert drain(race([2, 4, 1, 3], HALVING, workers)) == [20, 4000, 10, 300]


def test_a_stop_leaves_the_others_as_they_are():
    stop = threading.Event()
    assert drain(race([2, 4], HALVING, Workers(stop)), lambda _: stop.set()) == [20, 4]


def test_a_paused_climb_goes_on_as_if_it_had_never_paused():
    whole = drain(Climb("table", Problem(U), OPTIONS)(climber())).result
    paused = drain(Climb("table", Problem(U), OPTIONS, until=3)(climber()))
    assert paused.is_paused and len(paused.result.trace) == 4
    resumed = drain(Climb("table", Problem(U), OPTIONS)(paused)).result
    assert (resumed.status, resumed.mixture) == ("converged", whole.mixture)
    assert_array_equal(resumed.trace[:, [0, 2]], whole.trace[:, [0, 2]])


def test_a_looser_tolerance_pauses_a_run_and_does_not_call_it_converged():
    assert drain(Climb("table", Problem(U), OPTIONS, tolerance=0.1)(climber())).is_paused


def test_other_rows_begin_a_new_trace_from_where_the_run_stands():
    on_sample = drain(Climb("sample", Problem(U[:100]), OPTIONS)(climber()))
    on_table = scored(on_sample, Problem(U), OPTIONS)
    assert (on_table.rows, len(on_table.result.trace), on_table.is_paused) == (200, 1, True)
    assert on_table.result.mixture == on_sample.result.mixture
    assert on_table.objective != pytest.approx(on_sample.objective)
