"""Compiling ahead of a fit, so that its first step comes at once."""

import numpy as np

from gmcm_core.copula.likelihood import LARGE_BLOCK, Blocks, evaluate
from gmcm_core.copula.mixture import Components


def warm_up(n_rows: int, n_features: int, n_components: int) -> None:
    """Compile the likelihood for tables of this shape. It is safe to call from any thread."""
    K, p = n_components, n_features
    components = Components(np.full(K, 1 / K), np.zeros((K, p)), np.tile(np.eye(p), (K, 1, 1)))
    evaluate(components, Blocks(np.full((min(n_rows, LARGE_BLOCK), p), 0.5), K))
