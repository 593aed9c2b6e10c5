import numpy as np
import pytest

from gmcm_core import GMCM
from gmcm_core.copula import compiling
from gmcm_core.fitting.warm_up import warm_up


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_a_fit_after_warming_up_compiles_nothing(monkeypatch):
    monkeypatch.setattr(compiling, "_compiled", type(compiling._compiled)())
    warm_up(2)
    compiled = set(compiling._compiled)
    for shape in (2000, 4), (50, 7):
        GMCM(2, max_iter=2).fit(np.random.default_rng(0).normal(size=shape))
    assert set(compiling._compiled) == compiled
