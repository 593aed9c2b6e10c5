import numpy as np
import pytest

from gmcm_core import GMCM, FitWarning, Mixture, scaled_ranks
from gmcm_core.judging.degeneracy import find_flaws

HALVES = np.repeat([0, 1], 100)
VALUES = np.random.default_rng(0).normal(size=(200, 3))


def flaws_of(values=VALUES, labels=HALVES, second=None):
    covariances = [np.eye(3), np.eye(3) if second is None else second]
    mixture = Mixture([0.5, 0.5], np.zeros((2, 3)), covariances)
    return [f.explain("abc") for f in find_flaws(scaled_ranks(values), labels, mixture)]


def test_sound_clusters_have_no_flaws():
    assert flaws_of() == []


def test_a_handful_of_rows_is_a_flaw():
    (flaw,) = flaws_of(labels=(np.arange(200) < 3).astype(int))
    assert "Cluster 2 holds only 3 rows" in flaw


def test_a_correlation_near_1_is_a_flaw_that_names_the_features():
    (flaw,) = flaws_of(second=[[1, 0, 0.9999], [0, 1, 0], [0.9999, 0, 1]])
    assert "Cluster 2 is flat" in flaw
    assert "“a” and “c”" in flaw


def test_a_cluster_of_one_tied_value_is_a_flaw():
    values = VALUES.copy()
    values[100:, 1] = 0
    (flaw,) = flaws_of(values)
    assert "Cluster 2 is only one tied value of “b”" in flaw


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_a_degenerate_solution_never_wins_over_a_sound_one():
    values = VALUES.copy()
    values[:40, 1] = values[:40, 0] = values[:40, 0] + 10
    table = GMCM([1, 2]).fit(values).candidates_
    assert table.degenerate[table.bic.idxmin()]
    assert not table.degenerate[0]
    assert table.degenerate.is_monotonic_increasing
    assert table.status[table.bic.idxmin()] == "screened"


def test_a_degenerate_result_comes_with_a_warning():
    values = VALUES.copy()
    values[:40, 1] = values[:40, 0] = values[:40, 0] + 10
    with pytest.warns(FitWarning) as caught:
        GMCM(2, covariance_type="full", init=np.arange(200) < 40, max_iter=50).fit(values)
    assert any("is flat" in str(warning.message) for warning in caught)
