"""Importing and compiling ahead of a fit, so that its first step comes at once."""

import numpy as np

from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.search import Search

_SHAPE = 64, 2


def warm_up(n_components: int) -> None:
    """Begin a tiny fit. It is safe to call from any thread.

    The compiled code serves every table with this number of clusters.
    """
    u = np.random.default_rng(0).uniform(0.01, 0.99, _SHAPE)
    options = RunOptions(max_iter=0)
    drain(Search(u, [n_components], "tied_diag", "random", "bic", 0, options).steps())
