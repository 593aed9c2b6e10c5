import numpy as np

from gmcm_core.analysis.splits import Partition, Split, tree


def partition(*labels):
    K = max(labels) + 1
    return Partition(np.array(labels), np.add.outer(range(K), range(K)) / 10, 1.0)


FOUND = [
    partition(0, 0, 0, 0, 0, 0, 0, 0, 0, -1),
    partition(0, 0, 0, 0, 0, 1, 1, 1, 1, -1),
    partition(1, 1, 1, 2, 2, 0, 0, 0, 0, -1),
]


def test_children_stay_together_and_their_split_has_its_valley():
    *_, two, three = tree(FOUND, np.arange(3))
    assert three.inflow.tolist() == [[0, 3, 2], [4, 0, 0]]
    assert three.order.tolist() == [1, 2, 0]
    assert (two.splits, three.splits) == ([Split(0, 1, 0.1)], [Split(1, 2, 0.3)])


def test_colours_continue_those_of_the_solution_on_show():
    def colours(clusters):
        return [level.colours.tolist() for level in tree(FOUND, np.array(clusters))]

    assert colours([0, 1, 2]) == [[1], [1, 0], [0, 1, 2]]
    assert colours([0, 1]) == [[0], [0, 1], [1, 0, 2]]
    assert colours([1, 0, 0]) == [[0], [0, 1], [1, 0, 0]]  # two of three were merged
