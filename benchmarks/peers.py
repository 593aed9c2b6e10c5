"""Runs the R and Python packages that we compare ourselves with, where they are installed."""

import functools
import shutil
import subprocess
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np


@functools.cache
def has_r_package(name: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    loading = subprocess.run(["Rscript", "-e", f"library({name})"], capture_output=True)
    return loading.returncode == 0


def run_r(package: str, code: str, values: np.ndarray, seconds: float | None = None) -> np.ndarray:
    """Run code that reads the matrix `x` and leaves its numbers in `result`."""
    with TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "x.txt"), values)
        script = (
            f"library({package}); set.seed(0); x <- as.matrix(read.table('x.txt'))\n{code}\n"
            "writeLines(sprintf('%.17g', as.double(result)), 'result.txt')"
        )
        Path(folder, "run.R").write_text(script)
        subprocess.run(
            ["Rscript", "run.R"], cwd=folder, check=True, capture_output=True, timeout=seconds
        )
        return np.genfromtxt(Path(folder, "result.txt"))


def encode_idr(ranks: np.ndarray, start: tuple[float, ...]) -> tuple[float, np.ndarray] | None:
    """Seconds and (null_weight, mean, sd, correlation) from the optimiser of ENCODE's idr."""
    try:
        estimate = import_module("idr.optimization").estimate_model_params
    except ImportError:
        return None
    null_weight, *rest = start
    first, second = ranks.argsort(axis=0).argsort(axis=0).T
    began = time.perf_counter()
    settings = {"max_iter": 3000, "convergence_eps": 1e-6}  # the defaults of its command
    (*rest, share), _ = estimate(first, second, (*rest, 1 - null_weight), **settings)
    return time.perf_counter() - began, np.array([1 - share, *rest])
