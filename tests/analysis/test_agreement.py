import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, read_table
from gmcm_core.analysis.agreement import group_codes, matching
from gmcm_core.analysis.comparison import Comparison
from gmcm_core.judging.partitions import adjusted_rand


@pytest.mark.parametrize("seed", range(5))
def test_adjusted_rand_equals_scikit_learns_on_the_rows_that_both_label(seed):
    rng = np.random.default_rng(seed)
    first = rng.integers(-1, 4, 200)
    second = np.where(rng.random(200) < 0.6, first, rng.integers(-1, 3, 200))
    both = (first >= 0) & (second >= 0)
    assert adjusted_rand(first, second) == pytest.approx(
        adjusted_rand_score(first[both], second[both])
    )


def test_matching_restores_permuted_numbers_and_gives_an_extra_cluster_a_new_one():
    reference = np.array([0, 0, 0, 1, 1, 1, 1, -1])
    labels = np.array([2, 2, 2, 0, 0, 0, 1, -1])
    assert matching(labels, reference, 3)[labels].tolist() == [0, 0, 0, 1, 1, 1, 2, -1]


def test_runs_are_grouped_by_solution_with_the_best_first(project):
    table, good = project.frame[project.features], project.shown.model
    again = GMCM(3, init=project.frame["species"], covariance_type="tied").fit(table)
    other = GMCM(3, init="kmeans", covariance_type="tied_diag").fit(table)
    compared = Comparison.of({"other": other, "good": good, "again": again})
    assert compared.table()["Runs"].tolist() == ["good, again", "other"]
    assert compared.table()["Reached"].tolist() == ["2 of 3", "1 of 3"]
    assert (compared.entries[2].labels == good.labels_).mean() > 0.7


def test_a_group_that_is_a_bound_keeps_its_sign():
    codes, names = group_codes(read_table(b"n,children\n1,>2\n2,2\n3,0\n").frame["children"])
    assert (codes.tolist(), names) == ([2, 1, 0], ["0", "2", ">2"])
