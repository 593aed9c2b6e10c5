"""Peaks from several files, matched as ENCODE's idr does: overlapping ones form one region."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gmcm_core.matching.peak_files import FIELDS, Peaks
from gmcm_core.reading import Table

_ADDED = ("signal.value", "score")  # over a file's peaks in one region; else the strongest counts
_FEW = 0.1  # of the shortest file's peaks


def match_peaks(files: Sequence[Peaks], evidence: str) -> tuple[Table, list[str]]:
    """The regions that have a peak in every file, the strongest first, and the score columns."""
    if len({file.rank for file in files}) > 1:
        ranks = ", ".join(f"{file.name} by {file.rank}" for file in files)
        raise ValueError(f"The files would be ranked differently: {ranks}. Name one column.")
    rank = files[0].rank
    if evidence != "high" and rank in FIELDS:
        raise ValueError(
            f"In peak files a high {rank} is strong (p and q are given as −log10), so the evidence "
            'must be "high".'
        )
    peaks = pd.concat(
        [file.frame.assign(file=j) for j, file in enumerate(files)], ignore_index=True
    )
    peaks["region"] = _regions(peaks)
    peaks = peaks[peaks.groupby("region")["file"].transform("nunique") == len(files)]
    if peaks.empty:
        places = "; ".join(
            f"{file.name} has {file.frame['chrom'][0]} on strand “{file.frame['strand'][0]}”"
            for file in files
        )
        raise ValueError(
            f"No peak overlaps one in every other file. Are they named alike? {places}."
        )
    # With the strongest peak first, a file's first in a region gives its summit there.
    strength = {"high": peaks["score"], "low": -peaks["score"], "absolute": peaks["score"].abs()}
    peaks = peaks.iloc[np.lexsort((peaks["summit"], peaks["start"], -strength[evidence]))]
    span = {"start": ("start", "min"), "end": ("end", "max")}
    frame = peaks.groupby("region").agg(
        chrom=("chrom", "first"), **span, strand=("strand", "first")
    )
    score = ("score", "sum" if rank in _ADDED else "first")
    parts = [
        own.groupby("region").agg(**span, score=score, summit=("summit", "first"))
        for _, own in peaks.groupby("file")
    ]
    summits = pd.concat([part["summit"] for part in parts], axis=1)
    frame["summit"] = _offsets(summits.mean(axis=1), frame["start"])
    columns = [f"rep{j}_{rank}" for j in range(1, len(files) + 1)]
    for j, (part, column) in enumerate(zip(parts, columns, strict=True), 1):
        frame[[f"rep{j}_start", f"rep{j}_end", column]] = part[["start", "end", "score"]]
        frame[f"rep{j}_summit"] = _offsets(part["summit"], part["start"])
    total = np.sort(frame[columns].to_numpy(), axis=1).sum(axis=1)
    frame = frame.iloc[np.argsort(total if evidence == "low" else -total, kind="stable")]
    names = frame["chrom"] + ":" + frame["start"].astype(str) + "-" + frame["end"].astype(str)
    frame.insert(0, "region", names + frame["strand"].replace(".", ""))

    shares = "; ".join(
        f"rep{j + 1} is {file.name}, with {used:,} of its {len(file.frame):,} peaks"
        for j, (file, used) in enumerate(zip(files, np.bincount(peaks["file"]), strict=True))
    )
    notes = [f"{len(frame):,} regions have a peak in every file, ranked by {rank}: {shares}."]
    if len(frame) < _FEW * min(len(file.frame) for file in files):
        notes.append("Few peaks overlap. Are the files replicates, on one genome assembly?")
    table = Table(frame.reset_index(drop=True), tuple(notes), tuple(notes[1:]), "peaks.csv")
    return table, columns


def matched_scores(frame: pd.DataFrame) -> list[str]:
    """The score columns of a table that `match_peaks` made. Any other table has none."""
    names = list(frame.columns)
    scores = names[8::4]
    expected = ["region", "chrom", "start", "end", "strand", "summit"]
    for j, score in enumerate(scores, 1):
        expected += [f"rep{j}_start", f"rep{j}_end", score, f"rep{j}_summit"]
    named = all(re.match(r"rep\d+_", score) for score in scores)
    return scores if named and names == expected else []


def _regions(peaks: pd.DataFrame) -> np.ndarray:
    """Number the chains of overlapping peaks. Ends are exclusive: peaks that touch stay apart."""
    strands = peaks.groupby(["chrom", "strand"]).ngroup().to_numpy()
    shift = strands * (peaks["end"].max() + 1)  # lays them all along one line
    start, end = peaks["start"].to_numpy() + shift, peaks["end"].to_numpy() + shift
    order = np.argsort(start)
    regions = np.zeros(len(peaks), dtype=int)
    regions[order[1:]] = np.cumsum(start[order[1:]] >= np.maximum.accumulate(end[order])[:-1])
    return regions


def _offsets(summits: pd.Series, starts: pd.Series) -> pd.Series:
    """From the start, or -1 where there is no summit, as in narrowPeak."""
    return (summits - starts).fillna(-1).astype(int)
