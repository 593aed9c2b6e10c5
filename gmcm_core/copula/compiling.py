"""How the package compiles and calls JAX code, without touching JAX's global settings."""

import contextlib
import functools
import inspect
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import jax

# Each compiled function holds megabytes of code. Keeping only the recent ones lets a server's
# memory level off, however many shapes of table it meets.
MAX_COMPILED = 96

# For arrays that fit in the cache, waking other threads costs more than it saves, and XLA's older
# code generator compiles in 60% of the time. No option changes what is computed.
_CPU_OPTIONS: dict[str, Any] = {
    "xla_backend_optimization_level": 2,
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}

_NEWER_GENERATOR = "xla_cpu_use_fusion_emitters"

_compiled: OrderedDict[Hashable, Future[Any]] = OrderedDict()
_lock = threading.Lock()
_background = ThreadPoolExecutor(1, thread_name_prefix="gmcm-compile")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Decorator: compile a JAX function once for each shape of its arguments; run it in float64.

    The result may be called from any thread.
    """

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        # The float64 context belongs to the thread, so it is entered on every call.
        with jax.enable_x64(True):
            return _executable(function, args)(*args)

    return call


def thorough(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a kernel for XLA's newer code generator, which makes boxes up to twice as quick."""
    function.thorough = True  # type: ignore[attr-defined]
    return function


def compile_ahead(compiled: Callable[..., Any], *args: Any) -> None:
    """Have a kernel compiled for arguments of these shapes, on another core."""
    function = inspect.unwrap(compiled)
    if _key(function, args) not in _compiled:
        _background.submit(_compile, function, args)


def _compile(function: Callable[..., Any], args: tuple[Any, ...]) -> None:
    with jax.enable_x64(True):
        _executable(function, args)


def _key(function: Callable[..., Any], args: tuple[Any, ...]) -> Hashable:
    leaves, structure = jax.tree.flatten(args)
    return function, structure, *[getattr(leaf, "shape", ()) for leaf in leaves]


def _executable(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    key = _key(function, args)
    with _lock:
        first = key not in _compiled
        future = _compiled.setdefault(key, Future()) if first else _compiled[key]
        _compiled.move_to_end(key)
        if len(_compiled) > MAX_COMPILED:
            _compiled.popitem(last=False)
    if first:  # other threads that need this shape wait for it, and do not compile it again
        try:
            # JAX's own caches are keyed weakly on the function, so they go with this wrapper.
            wrapper, options = functools.partial(function), dict(_known_options())
            if getattr(function, "thorough", False):
                options.pop(_NEWER_GENERATOR, None)
            future.set_result(jax.jit(wrapper).lower(*args).compile(options))
        except BaseException as error:
            with _lock:
                _compiled.pop(key, None)
            future.set_exception(error)
    return future.result()


@functools.cache
def _known_options() -> dict[str, Any]:
    """The entries of `_CPU_OPTIONS` that the installed release of XLA accepts."""
    known = {}
    for name, value in _CPU_OPTIONS.items():
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            jax.jit(lambda: None).lower().compile({name: value})
            known[name] = value
    return known


def on_device(arrays: Any) -> Any:
    """Hand over arrays that many calls will use, so that they are copied only once."""
    with jax.enable_x64(True):
        return jax.device_put(arrays)
