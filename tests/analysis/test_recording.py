import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM
from gmcm_core.analysis.recording import Recording, race_so_far
from gmcm_core.fitting.driver import Step
from gmcm_core.plots import live, style


def climb(name, heights, rows=100, stage="table", K=3):
    return [Step(name, i, 0.0, h, h, rows, stage, K) for i, h in enumerate(heights)]


def names(runs):
    return [run[0].run for run in runs]


def test_only_comparable_likelihoods_share_a_chart_and_the_leader_alone_is_named():
    others = climb("quick", [7, 9], stage="screening") + climb("two", [8, 9], K=2)
    others += climb("sampled", [8, 9], rows=50)
    moment = Recording(steps=others + climb("a", [1, 3]) + climb("b", [2, 2.5])).moment()
    assert names(moment.runs) == ["a", "b"] and moment.step.run == "a"
    spec = live.traces(moment.runs, leader=moment.leader)
    assert spec["legend"]["data"] == ["a"]
    assert [line["color"] for line in spec["series"]] == [style.run_colour(0), style.GREY]
    assert names(race_so_far(climb("a", [1, 3]) + others[:2] + others[4:])) == ["a"]


def test_a_replay_begins_at_a_start_and_ends_with_the_fit_that_was_chosen():
    table, model = load_iris(as_frame=True).data, GMCM([2, 3], marginals="auto")
    recording = Recording(table)
    for step in model.fit_steps(table):
        recording.add(step)
    assert recording.plane.xy.shape == (150, 2)
    recording.finish(model)
    for kept in recording, Recording.of_model(model, table):
        first, last, final = kept.moment(1e-9), kept.moment(), model.labels_[kept.rows]
        assert first.n_steps == 1 and last.step.log_likelihood == pytest.approx(
            model.log_likelihood_
        )
        assert adjusted_rand_score(final, last.labels()) == 1
        assert np.array_equal(last.labels(like=final), final)
