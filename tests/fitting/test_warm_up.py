import numpy as np
import pytest

from gmcm_core import GMCM
from gmcm_core.copula import compiling
from gmcm_core.fitting.warm_up import warm_up


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("lengths", [(50, 700, 2900), (3000, 20_001)])
def test_a_fit_of_any_length_after_warming_up_compiles_nothing(monkeypatch, lengths):
    monkeypatch.setattr(compiling, "_compiled", type(compiling._compiled)())
    warm_up(2, 3, lengths[0])
    compiled = set(compiling._compiled)
    for n in lengths:
        GMCM(2, max_iter=2).fit(np.random.default_rng(0).normal(size=(n, 3)))
    assert set(compiling._compiled) == compiled
