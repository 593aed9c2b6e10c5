"""The one shape in which cells reach compiled code.

Compiled code serves one shape, and compiling takes longer than most fits. The marginal part of the
likelihood treats every cell alone, so cells are cut into strips, each from one column, and sent in
batches of a fixed size. Only a new number of clusters then needs new code.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gmcm_core.copula.mixture import Components, scales_of

Checkpoint = Callable[[], None]

STRIP, _BATCH = 64, 32


class Strips(NamedTuple):
    columns: np.ndarray  # (strips,) in increasing order
    u: np.ndarray  # (strips, STRIP)


def over_strips(
    function: Callable[..., Any],
    components: Components,
    columns: np.ndarray,
    cells: Sequence[np.ndarray],
    checkpoint: Checkpoint | None,
) -> np.ndarray:
    """Apply a kernel that returns a row per strip.

    It gets each strip's weights, means and scales, (3, K, batch, 1), and `cells` stacked,
    (len(cells), batch, STRIP).
    """
    marginals = np.empty((3, *components.means.shape, 1))
    marginals[0] = components.weights[:, None, None]
    marginals[1, :, :, 0] = components.means
    marginals[2, :, :, 0] = scales_of(components.covariances)
    stacked, results = np.array(cells), []
    for start in range(0, len(columns), _BATCH):
        if checkpoint:
            checkpoint()
        batch = np.arange(start, start + _BATCH)  # clipping pads the last one with its last strip
        own = marginals.take(columns.take(batch, mode="clip"), axis=2)
        results.append(function(own, stacked.take(batch, axis=1, mode="clip")))
        if start:  # JAX runs behind the caller; waiting for the batch before keeps it close behind
            results[-2].block_until_ready()
    return np.concatenate(results)[: len(columns)]
