"""Compiling ahead of a fit, so that its first step comes at once."""

import contextlib
from typing import Any

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.problem import PANEL_CELLS_FOR_ONE

# Any table of this many rows uses the same compiled code as a longer one.
_LONG_TABLE = PANEL_CELLS_FOR_ONE // 2


def warm_up(X: Any, n_components: int, ties: str = "auto", marginals: str = "ranks") -> None:
    """Compile what a fit of X will need, by a fit of no steps to its first rows.

    It is safe to call from any thread. A table that cannot be fitted is passed over, since the fit
    itself will say why.
    """
    model = GMCM(n_components, init="random", ties=ties, max_iter=0, marginals=marginals)
    with contextlib.suppress(ValueError):
        drain(model.fit_steps(X[:_LONG_TABLE])).predict(X[:_LONG_TABLE])
