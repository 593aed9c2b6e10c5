"""The one shape in which rows reach compiled code.

Compiled code serves one shape, and compiling takes longer than most fits. So rows travel in chunks
of a fixed size, and the code loops over as many blocks of a chunk as are filled. A table of another
length then compiles nothing, the work stays in the cache, and it can be stopped between chunks.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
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
    cells: Any  # (arrays, p, CHUNK_ROWS)
    n_rows: Any


def chunks_of(*arrays: np.ndarray) -> Iterator[Chunk]:
    """Cut arrays (p, n) into chunks. The last block is filled with copies of the last row."""
    p, n = arrays[0].shape
    for start in range(0, n, CHUNK_ROWS):
        cells, size = np.empty((len(arrays), p, CHUNK_ROWS)), min(CHUNK_ROWS, n - start)
        for target, array in zip(cells, arrays, strict=True):
            target[:, :size] = array[:, start : start + size]
        cells[:, :, size : size + LONG_BLOCK_ROWS] = cells[:, :, size - 1 : size]
        yield Chunk(cells, np.int32(size))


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

    function = jax.jit(function)  # so that it is traced once, for its shapes and for the loop
    block = jax.ShapeDtypeStruct((*chunk.cells.shape[:2], size), chunk.cells.dtype)
    terms, rows = jax.eval_shape(function, block, jax.ShapeDtypeStruct((size,), block.dtype))
    total = jax.tree.map(jnp.zeros_like, terms)
    results = jnp.zeros((len(rows), CHUNK_ROWS), rows.dtype)
    return lax.fori_loop(0, -(-chunk.n_rows // size), add_block, (total, results))


def rows_of(results: Sequence[Array], n_rows: int) -> np.ndarray:
    """The chunks' results for each row, joined: (results, n)."""
    starts = range(0, n_rows, CHUNK_ROWS)
    pairs = zip(results, starts, strict=True)
    return np.hstack([np.asarray(rows)[:, : n_rows - start] for rows, start in pairs])


def over_chunks(
    function: Callable[[Any, Chunk], tuple],
    shared: Any,
    chunks: Iterable[Chunk],
    check: Checkpoint,
    threads: int = 1,
) -> tuple[Any, list[Array]]:
    """Call a kernel that uses `over_blocks` on every chunk: the sum, and each chunk's results.

    Threads pay only for a dear kernel. The sum is in the chunks' order, so they change no digit.
    """

    def call(chunk: Chunk) -> tuple:
        check()
        return function(shared, chunk)

    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            outputs = list(pool.map(lambda chunk: jax.block_until_ready(call(chunk)), chunks))
    else:
        outputs = []
        for chunk in chunks:
            outputs.append(call(chunk))
            # JAX runs behind the caller, and waiting for the chunk before keeps it close.
            jax.block_until_ready(outputs[-2:-1])
    terms, results = map(list, zip(*outputs, strict=True))
    if len(terms) == 1:
        return terms[0], results
    return jax.tree.map(lambda *parts: sum(map(np.asarray, parts)), *terms), results


def for_each_row(
    function: Callable, shared: Any, arrays: Sequence[np.ndarray], n_results: int, check: Checkpoint
) -> np.ndarray:
    """A kernel's results, (n_results, n), for arrays (p, n)."""
    results = np.empty((n_results, arrays[0].shape[1]))
    for start, chunk in zip(count(0, CHUNK_ROWS), chunks_of(*arrays)):
        check()
        rows = np.asarray(function(shared, chunk)[1])
        results[:, start : start + CHUNK_ROWS] = rows[:, : chunk.n_rows]
    return results
