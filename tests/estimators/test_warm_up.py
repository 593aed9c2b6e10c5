import numpy as np
import pytest

from gmcm_core import GMCM
from gmcm_core.estimators.warm_up import warm_up
from gmcm_core.search.policy import POLICY

LONG = 2 * POLICY.sample_rows + 1  # rows from which a fit begins on a sample


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("kind", [np.asarray, np.round], ids=["points", "intervals"])
@pytest.mark.parametrize("lengths", [(150, 700, 2900), (LONG, 20_001)])
def test_a_fit_of_another_length_after_warming_up_compiles_nothing(kernels, kind, lengths):
    values = kind(np.random.default_rng(0).normal(size=(max(lengths), 3)))
    warm_up(values[: lengths[0]], 2)
    compiled = kernels()
    for n in lengths:
        GMCM(2, covariance_type="full", max_iter=2).fit(values[:n]).predict(values[:n])
    assert kernels() == compiled != set()
