"""Peaks or loops from several files as one table of regions, matched as ENCODE's idr does."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.matching import overlaps
from gmcm_core.matching.peak_files import ABSENT, PeakFile, choose_rank
from gmcm_core.matching.peak_formats import MEASURES
from gmcm_core.reading import Table
from gmcm_core.wording import counted

# These are summed over a file's peaks in one region; of other scores the strongest is taken.
_ADDED = ("signal.value", "score")
_NAMED = (*MEASURES, "score")  # any other score is known by its column's number
# Rule of thumb: warn if the regions are fewer than this share of the smallest file's peaks.
_FEW = 0.1
_PEAK_PLACE, _LOOP_PLACE = (
    ["chrom", "start", "end", "strand", "summit"],
    np.ravel(overlaps.ANCHORS).tolist(),
)


class Regions(NamedTuple):
    """The layout of a table that `match_regions` made, recovered from its column names."""

    scores: list[str]  # one for each file
    loops: bool
    listed: bool  # the regions are those of a peak list, and keep its signal, p and q

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Regions | None":
        """The frame's layout, or None if `match_regions` did not make it."""
        names = [str(name) for name in frame.columns]
        if loops := names[:7] == ["region", *_LOOP_PLACE]:
            scores, listed = names[7:], False
            expected = names
        else:
            listed = tuple(names[-3:]) == MEASURES
            scores, expected = names[8 : -3 if listed else None : 4], ["region", *_PEAK_PLACE]
            for j, score in enumerate(scores, 1):
                expected += [f"rep{j}_start", f"rep{j}_end", score, f"rep{j}_summit"]
            expected += MEASURES if listed else ()
        named = len(scores) > 1 and all(re.match(r"rep\d+_", score) for score in scores)
        return cls(scores, loops, listed) if named and names == expected else None

    @property
    def rank(self) -> str:
        return self.scores[0].removeprefix("rep1_")

    @property
    def measured(self) -> bool:
        """Whether the score is a standard one (signal, p, q or score), for which high is strong."""
        return self.rank in _NAMED

    @property
    def layouts(self) -> tuple[str, ...]:
        """The types of file that these can be written as."""
        return ("bedpe",) if self.loops else ("narrowPeak", "broadPeak", "bed")


def match_regions(
    files: Sequence[PeakFile], ranks: Sequence[str | None], evidence: str, listed: PeakFile | None
) -> tuple[Table, list[str]]:
    """The regions that have a peak in every file, the strongest first, and the score columns."""
    loops = files[0].has_loops
    if any(file.has_loops != loops for file in files):
        raise ValueError("Loops (BEDPE) cannot be matched with peaks. Give files of one kind.")
    if listed and (loops or listed.has_loops):
        raise ValueError("A peak list is for peaks, and not for loops (BEDPE).")
    rank, remarks = choose_rank(files, ranks)
    if evidence != "high" and rank in _NAMED:
        raise ValueError(
            f"In peak files a high {rank} is strong (p and q count as −log10), so the evidence "
            'must be "high".'
        )
    own = [file.places.assign(score=file.scores(rank), file=j) for j, file in enumerate(files)]
    peaks = pd.concat(own, ignore_index=True)
    frame, parts, used = _of_list(peaks, listed) if listed else _of_chains(peaks, rank, evidence)
    if frame.empty:
        places = "; ".join(
            f"{file.name} has {file.places['chrom'].iloc[0]} on strand "
            f"“{file.places['strand'].iloc[0]}”"
            for file in filter(None, [*files, listed])
        )
        raise ValueError(
            f"No peak overlaps one in every other file. Are they named alike? {places}."
        )
    columns = [f"rep{j}_{rank}" for j in range(1, len(files) + 1)]
    frame = _joined(frame, parts, columns, loops)
    scores = np.sort(frame[columns].to_numpy(), axis=1)
    total = scores[:, 0] if rank in MEASURES[1:] else scores.sum(axis=1)
    frame = frame.iloc[np.argsort(total if evidence == "low" else -total, kind="stable")]

    noun, column = "loop" if loops else "peak", files[0].column_of(rank)
    shares = "; ".join(
        f"rep{j + 1} is {file.name}, with {count:,} of its {len(file.places):,} {noun}s"
        for j, (file, count) in enumerate(zip(files, used, strict=True))
    )
    what = f"of the {len(listed.places):,} peaks of {listed.name}" if listed else "regions"
    where = (
        f" (column {column} of {files[0].format.name})" if rank in files[0].format.scores else ""
    )
    notes = [
        f"{len(frame):,} {what} have a {noun} in every file, ranked by {rank}{where}: {shares}."
    ]
    remarks += [note for file in filter(None, [*files, listed]) for note in file.notes]
    if absent := int(np.isnan(scores).any(axis=1).sum()):
        remarks.append(f"In {counted(absent, 'region')}, a file has no {rank} ({ABSENT}): a gap.")
    warnings = []
    if len(frame) < _FEW * min(len(file.places) for file in files):
        warnings.append(f"Few {noun}s overlap. Are the files replicates, on one genome assembly?")
    every = (*notes, *remarks, *warnings)
    return Table(frame.reset_index(drop=True), every, tuple(warnings), f"{noun}s.csv"), columns


# The regions; for each file, its start, end, score and summit in every region; and for each file,
# how many of its peaks were used.
_Matched = tuple[pd.DataFrame, list[pd.DataFrame], list[int]]


def _of_chains(peaks: pd.DataFrame, rank: str, evidence: str) -> _Matched:
    """Make a region of each chain of overlapping peaks that has a peak from every file."""
    span = {"start": ("start", "min"), "end": ("end", "max")}
    place = {"chrom": ("chrom", "first"), **span}
    if "chrom2" in peaks:
        peaks = overlaps.with_anchors_in_order(peaks)
        peaks["chain"] = overlaps.loop_chains(peaks)
        place |= {f"{name}2": (f"{name}2", how) for name, how in place.values()}
    else:
        peaks["chain"] = overlaps.chains(peaks)
        place["strand"] = ("strand", "first")
    n_files = peaks["file"].nunique()
    peaks = peaks[peaks.groupby("chain")["file"].transform("nunique") == n_files]
    # Sort the strongest peaks first, so that "first" below takes their summit and score.
    strength = {"high": peaks["score"], "low": -peaks["score"], "absolute": peaks["score"].abs()}
    peaks = peaks.iloc[np.lexsort((peaks["summit"], peaks["start"], -strength[evidence]))]
    frame, parts = peaks.groupby("chain").agg(**place), []
    for _, own in peaks.groupby("file"):
        scores = own.groupby("chain")["score"]
        part = own.groupby("chain").agg(**span, summit=("summit", "first"))
        parts.append(
            part.assign(score=scores.sum(min_count=1) if rank in _ADDED else scores.first())
        )
    if parts and "strand" in frame:
        frame["summit"] = pd.concat([part["summit"] for part in parts], axis=1).mean(axis=1)
    return frame, parts, np.bincount(peaks["file"]).tolist()


def _of_list(peaks: pd.DataFrame, listed: PeakFile) -> _Matched:
    """Each listed peak is a region, and takes the score of the nearest peak in each file."""
    measures = {m: listed.scores(m) if m in listed.format.scores else np.nan for m in MEASURES}
    frame = listed.places.assign(**measures).reset_index(drop=True)
    numbers = overlaps.chains(pd.concat([frame, peaks], ignore_index=True))
    frame["chain"], peaks["chain"] = np.split(numbers, [len(frame)])
    frame = frame.sort_values(["chain", "start", "end", MEASURES[0], "summit"], ignore_index=True)
    files = [own for _, own in peaks.groupby("file")]
    nearest = np.array([overlaps.nearest_peaks(frame, own) for own in files])
    matched = (nearest >= 0).all(axis=0)
    frame, nearest = frame[matched], nearest[:, matched]
    parts = [own.iloc[at].set_axis(frame.index) for own, at in zip(files, nearest, strict=True)]
    return frame[[*_PEAK_PLACE, *MEASURES]], parts, [len(np.unique(at)) for at in nearest]


def _joined(
    frame: pd.DataFrame, parts: list[pd.DataFrame], columns: list[str], loops: bool
) -> pd.DataFrame:
    """Build the output: each region's name and coordinates, then each file's columns.

    A peak list's own signal, p and q come last.
    """

    def named(chrom: str, start: str, end: str) -> pd.Series:
        return frame[chrom] + ":" + frame[start].astype(str) + "-" + frame[end].astype(str)

    first, second = overlaps.ANCHORS
    if loops:
        scores = {column: part["score"] for part, column in zip(parts, columns, strict=True)}
        return pd.DataFrame({"region": named(*first) + " " + named(*second), **frame, **scores})
    table = {"region": named(*first) + frame["strand"].replace(".", ""), **frame[_PEAK_PLACE]}
    table["summit"] = _offsets(frame)
    for j, (part, column) in enumerate(zip(parts, columns, strict=True), 1):
        table |= {f"rep{j}_start": part["start"], f"rep{j}_end": part["end"]}
        table |= {column: part["score"], f"rep{j}_summit": _offsets(part)}
    return pd.DataFrame(table | {name: frame[name] for name in MEASURES if name in frame})


def _offsets(peaks: pd.DataFrame) -> pd.Series:
    """Summits as offsets from the start, or -1 if absent, as in narrowPeak."""
    return (peaks["summit"] - peaks["start"]).fillna(ABSENT).astype(int)
