"""Two files of peaks through `gmcm idr` and through ENCODE's `idr`, each as a whole command.

python -m benchmarks.peak_files [--peaks 300000] [--encode PATH_TO_IDR]
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.markdown import print_header, print_row
from gmcm_core.simulation.tables import replicates

SIGNAL = (0.65, 2.2, 1.1, 0.8)
SHARED = 0.8  # of each file's peaks, those that the other has too
SPACING = 2000  # bases from one site to the next
GLOBAL_IDR = 11  # the column of a narrowPeak result, from 0


def write_peaks(folder: Path, peaks: int) -> list[Path]:
    """Two narrowPeak files, each sorted by signal value as peak callers leave them."""
    rng, shared = np.random.default_rng(0), int(SHARED * peaks)
    sites, scores = rng.permutation(2 * peaks - shared), replicates(shared, 2, SIGNAL)[0]
    paths = []
    for j, own in enumerate(np.split(sites[shared:], 2)):
        site, width = np.concatenate([sites[:shared], own]), rng.integers(150, 500, peaks)
        start = site // 22 * SPACING + rng.integers(0, 100, peaks)
        signal = 10 * np.exp(np.concatenate([scores[:, j], rng.normal(size=len(own))]) / 2)
        fields = [[f"chr{c}" for c in site % 22 + 1], start, start + width, ".", 0, "."]
        table = pd.DataFrame(dict(enumerate([*fields, signal.round(6), -1, -1, width // 2])))
        paths.append(folder / f"replicate{j + 1}.narrowPeak")
        table.sort_values(6, ascending=False).to_csv(paths[-1], sep="\t", header=False, index=False)
    return paths


def report(name: str, command: list[Any], output: Path) -> None:
    def processor_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began, spent = time.perf_counter(), processor_seconds()
    subprocess.run([*command, "-o", output], check=True, capture_output=True)
    seconds, spent = time.perf_counter() - began, processor_seconds() - spent
    scores = pd.read_csv(output, sep="\t", header=None)[GLOBAL_IDR]
    passed = (scores > -np.log10(0.05)).sum()
    print_row(name, f"{seconds:.1f}", f"{spent:.1f}", f"{len(scores):,}", f"{passed:,}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peaks", type=int, default=300_000, help="in each file")
    parser.add_argument("--encode", default=shutil.which("idr"), help="left out if there is none")
    arguments = parser.parse_args()
    print_header("Command", "Seconds", "Processor seconds", "Matched", "Below 0.05")
    with tempfile.TemporaryDirectory() as folder:
        files, output = write_peaks(Path(folder), arguments.peaks), Path(folder, "out.narrowPeak")
        ours = [sys.executable, "-m", "gmcm_core", "idr", *files, "--evidence", "high"]
        for name in ("gmcm idr", "gmcm idr, again"):
            report(name, ours, output)
        if arguments.encode:
            report("ENCODE idr", [arguments.encode, "--samples", *files], output)


if __name__ == "__main__":
    main()
