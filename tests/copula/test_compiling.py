from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from gmcm_core.copula import compiling, threads


def doubler():
    traced = []

    @compiling.kernel
    def double(x):
        traced.append(x.shape)
        return 2 * x

    return double, traced


def test_threads_share_one_compilation_in_float64_and_jax_keeps_its_settings():
    double, traced = doubler()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(double, np.ones((8, 3))))
    assert traced == [(3,)]
    assert {result.dtype for result in results} == {np.dtype("float64")}
    assert jax.numpy.ones(1).dtype == np.float32


def test_the_least_recently_used_code_is_released(kernels, monkeypatch):
    monkeypatch.setattr(compiling, "MAX_COMPILED", 2)
    double, traced = doubler()
    for size in 1, 2, 1, 3, 1, 2:
        double(np.ones(size))
    assert traced == [(1,), (2,), (3,), (2,)]


def test_blas_gets_its_threads_back_when_the_last_of_overlapping_fits_ends():
    def most_threads():
        return max(lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas")

    with threadpool_limits(2, "blas"):
        first, second = threads.one_blas_thread(), threads.one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = most_threads()
        second.__exit__(None, None, None)
        assert (during, most_threads()) == (1, 2)
