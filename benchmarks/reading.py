"""Time and peak memory of `read_table`, by format and number of rows.

    python -m benchmarks.reading [--rows 100000 1250000] [--repeats 3]

Each file is read in a new process. Memory is read from /proc, so this runs on Linux only.
"""

import argparse
import gzip
import io
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from gmcm_core.reading import read_table

MAX_EXCEL_ROWS = 100_000  # writing a larger workbook takes minutes


def make_files(rows: int) -> dict[str, bytes]:
    """One table of an ID, a group and eight measurements, saved in several ways."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(100, 30, (rows, 8)).round(4)).add_prefix("x")
    frame.insert(0, "group", rng.choice(["control", "treated"], rows))
    frame.insert(0, "id", [f"S{i:07}" for i in range(rows)])
    clean = frame.to_csv(index=False).encode()
    european = clean.replace(b",", b";").replace(b".", b",")
    files = {
        "CSV": clean,
        "CSV, gzipped": gzip.compress(clean, compresslevel=1),
        "CSV with a title, decimal commas and stray words": (
            b"Survey\n\n" + european + b"S9999999;control" + b";lost" * 7 + b";1\n"
        ),
        "Parquet": frame.to_parquet(),
    }
    if rows <= MAX_EXCEL_ROWS:
        frame.to_excel(workbook := io.BytesIO(), index=False)
        files["Excel"] = workbook.getvalue()
    return files


def memory_mb(field: str) -> float:
    """A size from the status of this process."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(read: Callable[[Path], object], path: Path, repeats: int) -> tuple[float, float]:
    """The shortest time in seconds, and the memory that the first read adds at its peak."""
    before, seconds, peaks = memory_mb("VmRSS"), [], []
    for _ in range(repeats):
        start = time.perf_counter()
        read(path)
        seconds.append(time.perf_counter() - start)
        peaks.append(memory_mb("VmHWM") - before)
    return min(seconds), peaks[0]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and peak memory of read_table.")
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_250_000])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| File | Rows | Size (MB) | Time (s) | Peak memory (MB) |\n|---|--:|--:|--:|--:|")
    for rows in arguments.rows:
        files = make_files(rows)
        cases: list[tuple[str, bytes, Callable[[Path], object]]]
        cases = [(label, content, read_table) for label, content in files.items()]
        cases.append(("CSV by `pandas.read_csv`", files["CSV"], pd.read_csv))
        for label, content, read in cases:
            with (
                TemporaryDirectory() as folder,
                ProcessPoolExecutor(1, get_context("spawn")) as pool,
            ):
                path = Path(folder, "table")
                path.write_bytes(content)
                seconds, peak = pool.submit(measure, read, path, arguments.repeats).result()
            size = len(content) / 2**20
            print(f"| {label} | {rows:,} | {size:.0f} | {seconds:.2f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
