import numpy as np
import pytest

from gmcm_core import GMCM
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.stability import Resampling
from gmcm_core.fitting.driver import drain
from gmcm_core.search.workers import Workers


@pytest.mark.parametrize("numbers", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_a_refit_that_joins_two_clusters_gives_neither_the_medians_of_a_third(numbers):
    labels = np.repeat([0, 1, 2], [120, 50, 30])
    values = np.random.default_rng(0).normal(size=(200, 2)) + np.array([0, 100, 101])[labels, None]
    table = Features.of(GMCM(), values, True)
    joined = np.array(numbers)[np.where(labels > 0, 2, np.arange(200) % 2)]
    refits = iter([joined, *[labels] * 19])
    resampling = Resampling(lambda *_: next(refits), table, labels, 3)
    found = drain(resampling.steps(table, np.arange(200), 20, 0, Workers()))
    smallest = found.medians[found.medians["cluster"] == 2]
    assert (smallest["low"] > values[labels == 2].min(axis=0)).all()
