import numpy as np

from gmcm_core.analysis.projection import Projection
from gmcm_core.fitting.driver import Step
from gmcm_core.plots import live, style


def climb(name, heights):
    return [Step(name, i, 0.0, height, height, 100) for i, height in enumerate(heights)]


def test_the_live_map_has_as_many_symbols_as_the_other_charts():
    labels = np.arange(len(style.SYMBOLS))
    spec = live.clusters(Projection(np.column_stack([labels, labels]) / 2, ("x", "y")), labels)
    assert len({piece["symbol"] for piece in spec["visualMap"]["pieces"]}) == len(labels)


def test_runs_without_a_line_do_not_stretch_the_axis():
    unseen = [climb(name, [-1800]) for name in "bcd"]
    spec = live.traces([*unseen, climb("a", [-1100, -1050, -1040])], leader=3)
    assert -1120 < spec["yAxis"]["min"] < -1100


def test_a_racer_keeps_its_colour_while_others_are_off_the_chart():
    spec = live.traces([climb("c", [1, 2]), climb("b", [1, 3])], entered=[*"abc"])
    assert [line["color"] for line in spec["series"]] == [style.run_colour(2), style.run_colour(1)]
