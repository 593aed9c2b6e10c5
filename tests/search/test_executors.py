import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from gmcm_core import GMCM
from gmcm_core.fitting.driver import drain
from tests.copula.reference import random_mixture

VALUES = random_mixture(2, 3).sample(300, 0)[0]


@pytest.fixture(scope="module")
def local():
    return GMCM([1, 2]).fit(VALUES)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same(model, local):
    assert model.mixture_ == local.mixture_
    assert_array_equal(model.labels_, local.labels_)
    assert_frame_equal(model.candidates_, local.candidates_, check_exact=True)


def test_threads_give_the_local_result(local):
    with ThreadPoolExecutor(3) as pool:
        assert_same(GMCM([1, 2]).fit(VALUES, executor=pool), local)


WIDE_FITS_AT_ONCE = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from gmcm_core import GMCM
X = np.random.default_rng(0).normal(size=(70, 50))
fit = lambda seed: list(GMCM(7, covariance_type="diag", init="random", max_iter=25).fit_steps(X))
with ThreadPoolExecutor(4) as pool:
    print(len(list(pool.map(fit, range(8)))))
"""


def test_wide_fits_in_several_threads_do_not_deadlock():
    """In a process of its own, since a deadlock would take JAX's threads with it."""
    assert subprocess.check_output([sys.executable, "-c", WIDE_FITS_AT_ONCE], timeout=240) == b"8\n"


def test_a_stop_keeps_what_the_executor_has_finished(local):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        steps = GMCM([1, 2]).fit_steps(VALUES, stop=stop, executor=pool)
        model = drain(steps, lambda _: stop.set())
    assert 1 <= len(model.candidates_) < len(local.candidates_)
    assert any("stopped" in note for note in model.warnings_)


def test_a_dask_cluster_gives_the_local_result(client, local):
    assert_same(GMCM([1, 2]).fit(VALUES, executor=client.get_executor()), local)


def test_the_result_is_the_same_when_a_dask_worker_dies_midway(client, local):
    processes = client.run(lambda: psutil.Process().pid)
    killed = []

    def kill_a_busy_worker(_):
        """A step can come between two stages, when none is busy."""
        if not killed and (busy := [at for at, tasks in client.processing().items() if tasks]):
            killed.append(busy[0])
            psutil.Process(processes[busy[0]]).kill()

    steps = GMCM([1, 2]).fit_steps(VALUES, executor=client.get_executor(pure=False))
    assert_same(drain(steps, kill_a_busy_worker), local)
    assert killed[0] not in client.nthreads()
