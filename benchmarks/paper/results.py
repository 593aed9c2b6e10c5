"""Run trials, and keep each one's records so that an interrupted run can go on."""

import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from benchmarks.paper.contest import Record
from benchmarks.paper.simulations import Trial

KEY = ["experiment", "setting", "replicate"]


def collect(trials: Sequence[Trial], path: Path | None, tag: str) -> pd.DataFrame:
    """A row per trial and method. Trials in the file under the same tag are not run again."""
    saved = _read(path, tag) if path and path.exists() else {}
    rows: list[Record] = []
    began = time.perf_counter()
    for count, trial in enumerate(trials, start=1):
        key = trial.experiment, trial.setting, trial.replicate
        if key not in saved:
            saved[key] = [dict(zip(KEY, key, strict=True)) | record for record in trial.run()]
            if path:
                with path.open("a") as file:
                    file.write(json.dumps([tag, saved[key]]) + "\n")
            seconds = time.perf_counter() - began
            progress = f"{count}/{len(trials)} after {seconds:.0f} s: {key[0]}, {key[1]}"
            print(progress, file=sys.stderr, flush=True)
        rows += saved[key]
    return pd.DataFrame(rows)


def _read(path: Path, tag: str) -> dict[tuple[object, ...], list[Record]]:
    trials = map(json.loads, path.read_text().splitlines())
    return {
        tuple(records[0][name] for name in KEY): records for own, records in trials if own == tag
    }
