"""Time of a fit, beside a yardstick and the peers that are installed.

    GMCM_REFERENCE_DATA=<folder> python -m benchmarks.speed [--only peers ...] [--slow-peers]

The yardstick is one EM iteration of scikit-learn's GaussianMixture on the same table. Fits are
warm (already compiled), include ranking and labelling, and count the best of several repeats.
Every method's log-likelihood is computed exactly at the parameters that it returned.
"""

import argparse
import contextlib
import os
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from benchmarks.labelled_tables import penguins, reference_folder
from benchmarks.markdown import print_header, print_row
from benchmarks.peers import encode_idr, has_r_package, run_r
from gmcm_core import GMCM, Mixture, Reproducibility, copula_log_density, scaled_ranks
from gmcm_core.copula.blocks import carry_on
from gmcm_core.copula.density import prepared
from gmcm_core.copula.likelihood import Likelihood, PlainLikelihood
from gmcm_core.copula.model import Model
from gmcm_core.copula.panels import PanelLikelihood
from gmcm_core.estimators.warm_up import warm_up
from gmcm_core.fitting.driver import Stopped, drain
from gmcm_core.fitting.problem import PANEL_CELLS, PANEL_CELLS_FOR_ONE, PANEL_ROWS
from gmcm_core.idr.model import Signal

START = (0.73, 0.75, 1.25, 0.15)  # the one from which Kasa and Rajan's methods do best
R_REPRODUCIBILITY = """
u <- Uhat(x)
seconds <- system.time(fit <- fit.meta.GMCM(u, c{start}, method = "{method}", verbose = FALSE))
result <- c(seconds[["elapsed"]], fit)
"""
R_CLUSTERING = """
u <- Uhat(x)
seconds <- system.time(fit <- fit.full.GMCM(u, 4, method = "PEM", verbose = FALSE))
result <- c(seconds[["elapsed"]], fit$pie, unlist(fit$mu), unlist(fit$sigma))
"""


def simulated(n: int, p: int, K: int) -> np.ndarray:
    """Overlapping clusters, each with its own covariance, seen through skewed marginals."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(K, p, 2 * p)) / np.sqrt(2 * p)
    means = rng.normal(size=(K, p)) * 3.5 / np.sqrt(p)
    mixture = Mixture(rng.dirichlet(np.full(K, 20)), means, factors @ factors.transpose(0, 2, 1))
    return np.exp(mixture.sample(n, rng)[0] / 2)


def one_start(K: int) -> GMCM:
    return GMCM(K, covariance_type="full", init="kmeans")


def seconds_of(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def yardstick(values: np.ndarray, K: int) -> float:
    """The difference between 11 iterations and 1, so that starting and labelling cancel."""
    model = partial(GaussianMixture, K, tol=0, init_params="random", random_state=0)
    times = []
    for threads in 1, None:  # whichever suits scikit-learn better
        with threadpool_limits(threads):
            long, short = (seconds_of(partial(model(max_iter=n).fit, values), 3) for n in (11, 1))
        times.append((long - short) / 10)
    return min(times)


def in_new_process(function: Callable[..., Any], *args: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def peers(slow: bool) -> None:
    print_header("Work", "Method", "Seconds", "Yardsticks", "Log-likelihood")

    def reporter(work: str, values: np.ndarray, K: int) -> Callable[[str, float, Mixture], None]:
        unit, u = yardstick(values, K), scaled_ranks(values)
        print_row(work, "yardstick", f"{unit:.4f}", 1, "")

        def report(method: str, seconds: float, mixture: Mixture) -> None:
            value = copula_log_density(u, mixture).sum()
            print_row("", method, f"{seconds:.2f}", f"{seconds / unit:,.0f}", f"{value:,.2f}")

        return report

    strength = -pd.read_csv(reference_folder() / "u133VsExon.csv", index_col=0).to_numpy()
    report, idr = reporter("u133VsExon, one start", strength, 2), Reproducibility(init=START)
    report("GMCM Explorer", seconds_of(partial(idr.fit, strength), 6), idr.mixture_)
    for method in ("NM", "PEM") if has_r_package("GMCM") else ():
        code = R_REPRODUCIBILITY.format(start=START, method=method)
        seconds, *signal = run_r("GMCM", code, strength)
        report(f"R GMCM, {method}", seconds, Mixture(*Signal(*signal).components(2)))
    if encode := encode_idr(strength, START):
        report("ENCODE idr", encode[0], Mixture(*Signal(*encode[1]).components(2)))

    values, model = simulated(100_000, 5, 4), one_start(4)
    report = reporter("100,000 x 5, K = 4, one start", values, 4)
    report("GMCM Explorer", seconds_of(partial(model.fit, values), 3), model.mixture_)
    if slow and has_r_package("GMCM"):
        seconds, weights, means, shapes = np.split(run_r("GMCM", R_CLUSTERING, values), [1, 5, 25])
        mixture = Mixture(weights, means.reshape(4, 5), shapes.reshape(4, 5, 5))
        report("R GMCM, PEM", seconds[0], mixture)


def peak_memory() -> float:
    """Of this process, in GB (on Linux)."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def measured_fit(n: int, p: int, K: int) -> tuple[float, int, str, float]:
    """Seconds, iterations, status, and the process's peak memory."""
    values, model = simulated(n, p, K), one_start(K)
    warm_up(values, K)
    seconds = seconds_of(partial(model.fit, values))
    return seconds, model.n_iter_, model.status_, peak_memory()


def growth() -> None:
    print_header("Rows", "Features", "Clusters", "Seconds", "Iterations", "Status", "Peak GB")
    shapes = [(n, 5, 4) for n in (10_000, 100_000, 1_000_000)]
    shapes += [(10_000, 20, 4), (10_000, 100, 4), (10_000, 5, 10), (10_000, 5, 20)]
    for n, p, K in [*shapes, (10_000, 100, 20)]:
        seconds, iterations, status, peak = in_new_process(measured_fit, n, p, K)
        print_row(f"{n:,}", p, K, f"{seconds:.2f}", iterations, status, f"{peak:.2f}")


def panels() -> None:
    """One value and gradient, with every cell solved and on panels."""
    print_header("Rows", "Features", "Clusters", "Plain, ms", "Panels, ms", "Ratio")
    shapes = [(n, 5, 4) for n in (1500, PANEL_ROWS, 100_000)]
    shapes += [(PANEL_CELLS // 2, 2, 2), (PANEL_ROWS, 5, 2), (PANEL_CELLS_FOR_ONE // 5, 5, 1)]
    for n, p, K in shapes:
        values = simulated(n, p, K)
        u, model = scaled_ranks(values), prepared(one_start(K).fit(values).mixture_.components)
        plain, quick = (
            seconds_of(partial(_value, kind(u, carry_on), model), 20)
            for kind in (PlainLikelihood, PanelLikelihood)
        )
        print_row(
            f"{n:,}", p, K, f"{1e3 * plain:.1f}", f"{1e3 * quick:.1f}", f"{plain / quick:.1f}"
        )


def _value(likelihood: Likelihood, model: Model) -> float:
    return float(likelihood.at(model).log_likelihood)


def first_step(values: np.ndarray, K: int) -> float:
    return seconds_of(lambda: next(GMCM(K).fit_steps(values)))


def slowest_stop(values: np.ndarray, K: int) -> float:
    """The longest wait for the result, over stops at several moments of the default search."""
    waits = []
    for delay in 0.05, 0.2, 0.5, 1.0, 2.0, 4.0:
        stop, began = threading.Event(), time.perf_counter()
        threading.Timer(delay, stop.set).start()
        with contextlib.suppress(Stopped):
            drain(GMCM(K).fit_steps(values, stop=stop))
        waits.append(time.perf_counter() - began - delay)
    return max(waits)


def responsiveness() -> None:
    print_header("Default search", "Whole", "First step", "First step, cold", "Slowest stop")
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"  # for the new processes
    tables = {
        "Penguins, K = 3": (penguins(reference_folder()).values, 3),
        "100,000 x 5, K = 4": (simulated(100_000, 5, 4), 4),
    }
    for name, (values, K) in tables.items():
        warm_up(values, K)
        whole = seconds_of(partial(GMCM(K).fit, values), 3 if len(values) < 1000 else 1)
        cold = in_new_process(first_step, values, K)
        times = whole, first_step(values, K), cold, slowest_stop(values, K)
        print_row(name, *(f"{seconds:.2f} s" for seconds in times))


def main() -> None:
    parts = ["peers", "growth", "panels", "responsiveness"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--slow-peers", action="store_true", help="run R on 100,000 rows too")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if "peers" in arguments.only:
        peers(arguments.slow_peers)
    if "growth" in arguments.only:
        growth()
    if "panels" in arguments.only:
        panels()
    if "responsiveness" in arguments.only:
        responsiveness()


if __name__ == "__main__":
    main()
