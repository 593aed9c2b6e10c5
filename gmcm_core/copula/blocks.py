"""The one shape in which rows reach compiled code.

Compiled code serves one shape, and compiling takes longer than most fits. So rows travel in chunks
of a fixed size, and the code loops over as many blocks of a chunk as are filled. A table of another
length then compiles nothing, the work stays in the cache, and it can be stopped between chunks.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

Checkpoint = Callable[[], None]  # raises to abandon the work

BLOCK_ROWS, LONG_BLOCK_ROWS, CHUNK_ROWS = 64, 256, 4096


def carry_on() -> None:
    """The checkpoint of work that cannot be stopped."""


class Chunk(NamedTuple):
    cells: Any  # (arrays, p, rows)
    n_rows: Any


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
    """Apply `function(cells, filled)`, which returns terms to sum and results (results, rows).

    `filled` is 1 for a row of the table and 0 for padding.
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
    """The chunks' results for each row, joined: (results, n)."""
    starts = range(0, n_rows, results[0].shape[1])
    pairs = zip(results, starts, strict=True)
    return np.hstack([np.asarray(rows)[:, : n_rows - start] for rows, start in pairs])


def over_chunks(
    function: Callable[[Any, Chunk], tuple], shared: Any, chunks: Iterable[Chunk], check: Checkpoint
) -> tuple[Any, list[Array]]:
    """Call a kernel that uses `over_blocks` on every chunk: the sum, and each chunk's results."""
    outputs: list[tuple] = []
    for chunk in chunks:
        check()
        outputs.append(function(shared, chunk))
        # JAX runs behind the caller, and waiting for the chunk before keeps it close.
        jax.block_until_ready(outputs[-2:-1])
    terms, results = map(list, zip(*outputs, strict=True))
    if len(terms) == 1:
        return terms[0], results
    return jax.tree.map(lambda *parts: sum(map(np.asarray, parts)), *terms), results


def for_each_row(
    function: Callable, shared: Any, arrays: Sequence[np.ndarray], n_results: int, check: Checkpoint
) -> np.ndarray:
    """A kernel's first results, (n_results, n), for arrays (p, n)."""
    results = np.empty((n_results, arrays[0].shape[1]))
    for start, chunk in zip(count(0, CHUNK_ROWS), chunks_of(*arrays)):
        check()
        rows = np.asarray(function(shared, chunk)[1])
        results[:, start : start + CHUNK_ROWS] = rows[:n_results, : chunk.n_rows]
    return results
