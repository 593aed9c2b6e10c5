"""Matched peaks with their rates, in the layout of ENCODE's idr; and loops, as BEDPE."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.matching.overlaps import ANCHORS
from gmcm_core.matching.peak_files import ABSENT
from gmcm_core.matching.peak_formats import MEASURES
from gmcm_core.matching.regions import Regions

_SMALLEST_RATE = 1e-5  # rates are clipped here before taking logarithms, as in ENCODE's idr
_SCORE_PER_BIT, _TOP_SCORE = 125, 1000  # BED score = min(-125 log2(IDR), 1000), so 0.05 gives 540


def peak_bytes(
    frame: pd.DataFrame,
    regions: Regions,
    model: Reproducibility,
    layout: str,
    rows: np.ndarray | None = None,
) -> bytes:
    """A file of the regions, or of the chosen `rows`, in one of `regions.layouts`."""
    local, adjusted = (np.nan_to_num(r, nan=1) for r in (model.local_idr_, model.adjusted_idr_))
    bits = -np.log2(np.maximum(adjusted, _SMALLEST_RATE))
    out = frame[[*ANCHORS[0], *(ANCHORS[1] if regions.loops else ())]].assign(
        name=".", score=np.minimum(_SCORE_PER_BIT * bits, _TOP_SCORE).astype(int)
    )
    summits = ["summit"] if layout == "narrowPeak" else []
    if regions.loops:
        out[["strand", "strand2"]] = "."
    else:
        out["strand"] = frame["strand"]
    if layout in ("narrowPeak", "broadPeak"):
        out[list(MEASURES)] = _measures(frame, regions).round(5)
    out[summits] = frame[summits]
    for name, rates in ("local", local), ("global", adjusted):
        out[name] = np.abs(np.log10(np.maximum(rates, _SMALLEST_RATE))).round(6)
    for j, score in enumerate(regions.scores, 1):
        own = [f"rep{j}_start", f"rep{j}_end", score, *(f"rep{j}_{name}" for name in summits)]
        own = [score] if regions.loops else own
        out[own] = frame[own]
    out = (out if rows is None else out[rows]).fillna(ABSENT)
    buffer = io.BytesIO()
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    csv.write_csv(pa.Table.from_pandas(out, preserve_index=False), buffer, options)
    return buffer.getvalue()


def _measures(frame: pd.DataFrame, regions: Regions) -> pd.DataFrame:
    """The signal, p and q columns of the output.

    A peak list keeps its own. Otherwise only one is filled: the least significant of the files' p
    or q if that was the score, and else the sum of their scores as the signal value.
    """
    if regions.listed:
        return frame[list(MEASURES)].astype(float)
    measures = pd.DataFrame(np.nan, frame.index, list(MEASURES))
    scores = np.sort(frame[regions.scores].to_numpy(dtype=float, na_value=np.nan), axis=1)
    if regions.rank in MEASURES[1:]:
        return measures.assign(**{regions.rank: scores[:, 0]})
    return measures.assign(**{"signal.value": scores.sum(axis=1)})
