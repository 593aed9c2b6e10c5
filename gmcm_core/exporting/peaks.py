"""Matched peaks with their rates, in the layout of ENCODE's idr."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.matching.overlaps import matched_scores

_SMALLEST_RATE = 1e-5  # where ENCODE's logarithms end
_SCORE_PER_BIT, _TOP_SCORE = 125, 1000  # an IDR of 0.05 scores 540
_MEASURES = ("signal.value", "p.value", "q.value")


def peak_bytes(
    frame: pd.DataFrame, model: Reproducibility, layout: str, rows: np.ndarray | None = None
) -> bytes:
    """A "narrowPeak", "broadPeak" or "bed" file of the regions, or of the chosen `rows`."""
    scores = matched_scores(frame)
    summits = ["summit"] if layout == "narrowPeak" else []
    local, adjusted = (np.nan_to_num(r, nan=1) for r in (model.local_idr_, model.adjusted_idr_))
    bits = -np.log2(np.maximum(adjusted, _SMALLEST_RATE))
    out = frame[["chrom", "start", "end"]].assign(
        name=".",
        score=np.minimum(_SCORE_PER_BIT * bits, _TOP_SCORE).astype(int),
        strand=frame["strand"],
    )
    if layout != "bed":
        rank, values = scores[0].removeprefix("rep1_"), np.sort(frame[scores].to_numpy(), axis=1)
        out[list(_MEASURES)] = -1
        if rank in _MEASURES[1:]:
            out[rank] = values[:, 0].round(5)
        else:
            out["signal.value"] = values.sum(axis=1).round(5)
    out[summits] = frame[summits]
    for name, rates in ("local", local), ("global", adjusted):
        out[name] = np.abs(np.log10(np.maximum(rates, _SMALLEST_RATE))).round(6)
    for j, score in enumerate(scores, 1):
        own = [f"rep{j}_start", f"rep{j}_end", score, *(f"rep{j}_{name}" for name in summits)]
        out[own] = frame[own]
    buffer = io.BytesIO()
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    csv.write_csv(
        pa.Table.from_pandas(out if rows is None else out[rows], preserve_index=False),
        buffer,
        options,
    )
    return buffer.getvalue()
