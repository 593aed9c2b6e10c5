"""Feeds rows to compiled code in arrays of one fixed shape.

Compiled code serves one shape, and compiling takes longer than most fits. So a table is cut into
chunks of a fixed size, and the code loops over the small blocks of a chunk that hold real rows. A
table of another length then needs no new compilation, a block fits in the processor's cache, and
the work can be stopped between chunks.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

Checkpoint = Callable[[], None]  # called between pieces of work; raises to abandon the rest

BLOCK_ROWS, LONG_BLOCK_ROWS, CHUNK_ROWS = 64, 256, 4096


def carry_on() -> None:
    """The checkpoint of work that cannot be stopped."""


class Chunk(NamedTuple):
    cells: Any  # (arrays, p, chunk size)
    n_rows: Any  # how many of the chunk's rows are real; the rest is padding


def chunks_of(*arrays: np.ndarray, size: int = CHUNK_ROWS) -> Iterator[Chunk]:
    """Cut arrays (p, n) into chunks. The last block is filled with copies of the last row."""
    p, n = arrays[0].shape
    for start in range(0, n, size):
        cells, filled = _aligned((len(arrays), p, size)), min(size, n - start)
        for target, array in zip(cells, arrays, strict=True):
            target[:, :filled] = array[:, start : start + filled]
        cells[:, :, filled : filled + LONG_BLOCK_ROWS] = cells[:, :, filled - 1 : filled]
        yield Chunk(cells, np.int32(filled))


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array on a boundary of 64 bytes, which JAX takes over without copying it."""
    room = np.empty(math.prod(shape) + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + math.prod(shape)].reshape(shape)


def over_blocks(
    function: Callable[[Array, Array], tuple], chunk: Chunk, size: int = BLOCK_ROWS
) -> tuple:
    """Loop `function(cells, filled)` over the blocks of a chunk, inside compiled code.

    `cells` is (arrays, p, size), and `filled` (size,) is 1 for a real row and 0 for padding. The
    function returns a pytree of terms and an array of per-row results, (results, size). This
    returns the terms summed over the blocks, and the results side by side, (results, chunk size).
    """

    def add_block(index: Array, state: tuple) -> tuple:
        start = index * size
        cells = lax.dynamic_slice_in_dim(chunk.cells, start, size, axis=2)
        filled = start + jnp.arange(size) < chunk.n_rows
        term, rows = function(cells, filled.astype(cells.dtype))
        results = lax.dynamic_update_slice_in_dim(state[1], rows, start, axis=1)
        return jax.tree.map(jnp.add, state[0], term), results

    size = min(size, chunk.cells.shape[2])
    function = jax.jit(function)  # so that it is traced once, for its shapes and for the loop
    block = jax.ShapeDtypeStruct((*chunk.cells.shape[:2], size), chunk.cells.dtype)
    terms, rows = jax.eval_shape(function, block, jax.ShapeDtypeStruct((size,), block.dtype))
    total = jax.tree.map(jnp.zeros_like, terms)
    results = jnp.zeros((len(rows), chunk.cells.shape[2]), rows.dtype)
    return lax.fori_loop(0, -(-chunk.n_rows // size), add_block, (total, results))


def rows_of(results: Sequence[Array], n_rows: int) -> np.ndarray:
    """Join the chunks' per-row results into one array (results, n), without the padding."""
    starts = range(0, n_rows, results[0].shape[1])
    pairs = zip(results, starts, strict=True)
    return np.hstack([np.asarray(rows)[:, : n_rows - start] for rows, start in pairs])


def over_chunks(
    function: Callable[[Any, Chunk], tuple], shared: Any, chunks: Iterable[Chunk], check: Checkpoint
) -> tuple[Any, list[Array]]:
    """Call a kernel built on `over_blocks` for every chunk, with the same `shared` argument.

    Returns the kernel's terms summed over the chunks, and a list of each chunk's per-row results.
    """
    outputs: list[tuple] = []
    for chunk in chunks:
        check()
        outputs.append(function(shared, chunk))
        # JAX dispatches asynchronously. Waiting for the previous chunk keeps its queue short, so
        # that a stop takes effect at once.
        jax.block_until_ready(outputs[-2:-1])
    terms, results = map(list, zip(*outputs, strict=True))
    if len(terms) == 1:
        return terms[0], results
    return jax.tree.map(lambda *parts: sum(map(np.asarray, parts)), *terms), results


def for_each_row(
    function: Callable, shared: Any, arrays: Sequence[np.ndarray], n_results: int, check: Checkpoint
) -> np.ndarray:
    """Run a kernel over arrays (p, n), and return its first per-row results, (n_results, n)."""
    results = np.empty((n_results, arrays[0].shape[1]))
    for start, chunk in zip(count(0, CHUNK_ROWS), chunks_of(*arrays)):
        check()
        rows = np.asarray(function(shared, chunk)[1])
        results[:, start : start + CHUNK_ROWS] = rows[:n_results, : chunk.n_rows]
    return results
