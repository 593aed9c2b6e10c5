"""Importing and compiling ahead of a fit, so that its first step comes at once."""

import numpy as np

from gmcm_core.copula.density import posterior
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import PANEL_ROWS
from gmcm_core.fitting.search import MAX_FEATURES, Search


def warm_up(n_components: int, n_features: int, n_rows: int) -> None:
    """Begin a fit to noise. It is safe to call from any thread.

    The compiled code serves every short table of this width, or every long one.
    """
    if n_features > MAX_FEATURES:
        return
    shape = PANEL_ROWS if n_rows >= PANEL_ROWS else 5 * n_components, n_features
    u = np.random.default_rng(0).uniform(0.01, 0.99, shape)
    options = RunOptions(max_iter=0)
    (solution,) = drain(Search(u, [n_components], "tied_diag", "random", "bic", 0, options).steps())
    posterior(u[:1], solution.result.mixture)
