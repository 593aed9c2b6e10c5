"""How the package compiles and calls JAX code, without touching JAX's global settings."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any

import jax

# Each compiled function holds megabytes of code. Keeping only the recent ones lets a server's
# memory level off, however many shapes of table it meets.
MAX_COMPILED = 96

_compiled: OrderedDict[Hashable, Future[Any]] = OrderedDict()
_lock = threading.Lock()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Run a function of arrays compiled, in float64, from any thread."""

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        # The float64 context belongs to the thread, so it is entered on every call.
        with jax.enable_x64(True):
            return _executable(function, args)(*args)

    return call


def _executable(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    key = (function, *(getattr(leaf, "shape", ()) for leaf in jax.tree.leaves(args)))
    with _lock:
        first = key not in _compiled
        future = _compiled.setdefault(key, Future()) if first else _compiled[key]
        _compiled.move_to_end(key)
        if len(_compiled) > MAX_COMPILED:
            _compiled.popitem(last=False)
    if first:  # other threads that need this shape wait for it, and do not compile it again
        try:
            # JAX's own caches are keyed weakly on the function, so they go with this wrapper.
            wrapper = functools.partial(function)
            future.set_result(jax.jit(wrapper).lower(*args).compile())
        except BaseException as error:
            with _lock:
                _compiled.pop(key, None)
            future.set_exception(error)
    return future.result()
