"""Importing and compiling ahead of a fit, so that its first step comes at once."""

import numpy as np

from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.search import Search

_ROWS = 64


def warm_up(n_rows: int, n_features: int, n_components: int) -> None:
    """Begin a tiny fit like the one to come. It is safe to call from any thread.

    The compiled code serves every table with this number of clusters.
    """
    shape = max(min(n_rows, _ROWS), n_components, 3), max(n_features, 2)
    u = np.random.default_rng(0).uniform(0.01, 0.99, shape)
    options = RunOptions(max_iter=0)
    drain(Search(u, [n_components], "tied_diag", "random", "bic", 0, options).steps())
