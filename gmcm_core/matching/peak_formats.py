"""The formats that peak callers write, and how to tell them apart by their cells.

Most of them end in .bed, and the fifth column is a score only in some.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

MEASURES = ("signal.value", "p.value", "q.value")  # in order of preference for ranking
# Rule of thumb: the share of peaks that must pass a check, since a few may have a summit just
# outside, or text for a number.
_NEARLY_ALL = 0.9


class PeakFormat(NamedTuple):
    """Where a format keeps its scores, strand and summit. Columns are counted from 0."""

    name: str
    scores: dict[str, int]  # name to column; the default is the first score that varies
    strand: int | None = 5
    summit: int | None = None
    plain_p: bool = False  # p and q are given as they are, and not as -log10

    @property
    def width(self) -> int:
        return 1 + max([*self.scores.values(), self.summit or 0])


def _encode(first: int) -> dict[str, int]:
    return {**dict(zip(MEASURES, range(first, first + 3), strict=True)), "score": 4}


NARROW = PeakFormat("narrowPeak", _encode(6), summit=9)
BROAD = PeakFormat("broadPeak", _encode(6))
GAPPED = PeakFormat("gappedPeak", _encode(12))
BED = PeakFormat("BED", {"score": 4})
BEDPE = PeakFormat("BEDPE", {"score": 7}, strand=None)
# Chromosome, start, end, the reads of sample and control, p, fold enrichment and FDR.
SICER = PeakFormat(
    "SICER's islands", {"signal.value": 6, "p.value": 5, "q.value": 7}, strand=None, plain_p=True
)
# Chromosome, start, end, total signal, greatest signal and where that lies.
SEACR = PeakFormat("SEACR's peaks", {"signal.value": 3}, strand=None)
UNKNOWN = PeakFormat("an unknown format", {})

FILE_TYPES = {
    "narrowPeak": NARROW,
    "broadPeak": BROAD,
    "gappedPeak": GAPPED,
    "bed": BED,
    "bedpe": BEDPE,
}
_ENDINGS = {name.lower(): name for name in FILE_TYPES} | {"regionpeak": "narrowPeak"}


def format_named(name: str) -> str | None:
    """The key of FILE_TYPES that a file's ending names."""
    found = re.search(r"\.(\w+?)(\.(gz|bz2|xz|zip))?$", name.lower())
    return _ENDINGS.get(found[1]) if found else None


def recognise(cells: pd.DataFrame, name: str) -> PeakFormat:
    """Detect the format from the file's extension or, if that does not settle it, its cells."""
    claimed, width = FILE_TYPES.get(format_named(name) or ""), cells.shape[1]
    if claimed in (NARROW, BROAD, GAPPED) and width >= claimed.width:
        return claimed
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    numeric = (numbers.notna().mean() >= _NEARLY_ALL).to_list()
    if width >= 6 and _are_places(numbers[4], numbers[5]) and _has_second_anchor(cells, claimed):
        # If the eighth column is not a score, accept the only other numeric column, if there is
        # one.
        found = score_candidates(cells, first=6)
        column = 7 if 7 in found else found[0] if len(found) == 1 and width <= 10 else None
        return BEDPE._replace(scores={} if column is None else {"score": column})
    if width >= 6 and cells[5].isin(["+", "-", ".", "*"]).all():
        return _extension_of_bed(cells, numbers, numeric)
    if width == 8 and all(numeric[3:]) and _is_sicer(numbers):
        return SICER
    if width == 6 and all(numeric[3:5]) and cells[5].astype(str).str.match(r"\S+:\d+-\d+$").all():
        return SEACR
    if width == 4:  # bedGraph, or SICER's scored islands
        return PeakFormat("BED", {"score": 3}, strand=None)
    return BED if width == 5 and 3 not in score_candidates(cells) else UNKNOWN


def score_candidates(cells: pd.DataFrame, first: int = 3) -> list[int]:
    """The numeric columns from `first` on, except constants, row numbers and peak coordinates."""
    numbers, found = cells.apply(pd.to_numeric, errors="coerce").astype(float), []
    for column in range(first, cells.shape[1]):
        values = numbers[column].dropna()
        steps = np.diff(np.sort(values))
        constant, counter = ((steps == step).all() and len(steps) > 1 for step in (0, 1))
        counter |= column == 3 and (values % 1 == 0).all() and values.is_unique and len(steps) > 99
        if len(values) >= _NEARLY_ALL * len(cells) and not (constant or counter):
            found += [] if _lies_within(numbers, column) else [column]
    return found


def _extension_of_bed(
    cells: pd.DataFrame, numbers: pd.DataFrame, numeric: list[bool]
) -> PeakFormat:
    """Tell apart the formats that begin with BED's six columns.

    Plain BED and gappedPeak go on with thickStart and thickEnd, and narrowPeak and broadPeak with
    the signal value, p and q.
    """
    width = cells.shape[1]
    colour = width < 9 or cells[8].astype(str).str.fullmatch(r"\d+(,\d+,\d+)?|\.").all()
    if width >= 8 and _lies_within(numbers, 6) and _lies_within(numbers, 7) and colour:
        if width >= GAPPED.width and all(numeric[12:15]):
            return GAPPED
        return UNKNOWN if score_candidates(cells, first=12) else BED
    if width >= BROAD.width and all(numeric[6:9]):
        if width == BROAD.width or not numeric[9]:
            return BROAD
        summits = numbers[9].between(-1, numbers[2] - numbers[1]) & (numbers[9] % 1 == 0)
        return NARROW if summits.mean() >= _NEARLY_ALL else UNKNOWN
    return UNKNOWN if score_candidates(cells, first=6) else BED


def _lies_within(numbers: pd.DataFrame, column: int) -> bool:
    """Whether a column holds positions inside each peak, or the 0 that BED writes for none."""
    values = numbers[column]
    return bool(
        ((values.between(numbers[1], numbers[2]) & (values % 1 == 0)) | (values == 0)).all()
    )


def _are_places(start: pd.Series, end: pd.Series) -> bool:
    return bool(((start % 1 == 0) & (end % 1 == 0) & (start <= end)).all())


def _has_second_anchor(cells: pd.DataFrame, claimed: PeakFormat | None) -> bool:
    """Whether the fourth column holds chromosomes, as in BEDPE.

    Most loops lie within one chromosome, so the names of the first column recur there.
    """
    return claimed == BEDPE or bool(cells[3].isin(cells[0]).mean() >= 0.5)


def _is_sicer(numbers: pd.DataFrame) -> bool:
    reads, chances = numbers[[3, 4]], numbers[[5, 7]]
    return bool(
        (reads % 1 == 0).all(axis=None) and ((chances >= 0) & (chances <= 1)).all(axis=None)
    )
