"""Files of peaks or loops, read into intervals and their scores."""

import codecs
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmcm_core.matching.experiments import UnclearColumns
from gmcm_core.matching.peak_formats import (
    BEDPE,
    FILE_TYPES,
    MEASURES,
    PeakFormat,
    format_named,
    recognise,
    score_candidates,
)
from gmcm_core.reading.limits import check_shape
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.sources import unpack
from gmcm_core.wording import counted

ABSENT = -1  # ENCODE's formats have this for a measure or a summit that was not computed
_LAST_BASE = 2**40  # far beyond any chromosome
_EXAMINED_LINES = 2000
_SMALLEST_P = np.finfo(float).smallest_subnormal  # stands for a p-value that underflowed to 0
_REMARK = re.compile(rb"^(?:#|track[ \t]|browser[ \t]).*\n?", re.MULTILINE)
_INTERVAL = rb"\S+\s+\d[\d.e+]*\s+\d[\d.e+]*\s+"
_BED6 = re.compile(rb"\s*" + _INTERVAL + rb"\S+\s+\S+\s+[-+.]\s")
_ON_CHROMOSOME = re.compile(rb"\s*chr\w+\s+\d+\s+\d+\s")
_HEADER = re.compile(rb"\A\s*\S+\s+(?:[A-Za-z_]*[Ss]tart1?|x1)\s.*\n")


def peak_text(content: bytes, name: str, declared: bool = False) -> bytes | None:
    """The unpacked text without comments and header, or None if the file does not hold peaks.

    It holds peaks if the user `declared` so, or its extension or first line is BED-like.
    """
    try:
        text = unpack(content, Notes())[0].removeprefix(codecs.BOM_UTF8)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    first = _REMARK.sub(b"", text[: 2**16])
    if not (declared or format_named(name) or _BED6.match(first) or _ON_CHROMOSOME.match(first)):
        return None
    text = _HEADER.sub(b"", _REMARK.sub(b"", text))
    if not text.strip():
        raise ValueError(f"{name} holds no peaks.")
    return text


@dataclass(frozen=True, eq=False)
class PeakFile:
    name: str
    format: PeakFormat
    cells: pd.DataFrame  # as they were read, indexed by their line from 0
    # The parsed coordinates: chrom, start, end, strand, and summit (an absolute position, or NaN).
    # Loops add chrom2, start2 and end2.
    places: pd.DataFrame
    notes: tuple[str, ...]

    @classmethod
    def parse(cls, text: bytes, name: str, file_type: str | None = None) -> "PeakFile":
        cells = _cells(text, name)
        if file_type is None:
            found = recognise(cells.head(_EXAMINED_LINES), name)
        elif (found := FILE_TYPES[file_type]).width > cells.shape[1]:
            raise ValueError(
                f"{name} has {cells.shape[1]} columns, and {found.name} has {found.width}. Name "
                "another type of file, or none."
            )
        places = _interval(cells, 0, name)
        empty = places["start"] == places["end"]
        if found.name == BEDPE.name:
            places = places.join(_interval(cells, 3, name).add_suffix("2"))
            empty |= places["start2"] == places["end2"]
        places["strand"], places["summit"] = ".", np.nan
        if found.strand in cells:
            strands = cells[found.strand]
            places["strand"] = strands.astype(str).where(strands.isin(["+", "-"]), ".")
        if found.summit:
            offset = _numbers(cells, found.summit, name)
            places["summit"] = np.where(offset < 0, np.nan, places["start"] + offset)
        if empty.all():
            raise ValueError(f"Every peak of {name} has a length of 0.")
        notes = []
        if empty.any():
            notes.append(
                f"Skipped in {name}: {counted(int(empty.sum()), 'peak')} of length 0 (the first is "
                f"peak {empty.argmax() + 1:,})."
            )
        return cls(name, found, cells[~empty], places[~empty], tuple(notes))

    @property
    def has_loops(self) -> bool:
        return "chrom2" in self.places

    def rank_named(self, asked: str) -> str:
        """Normalise the user's name or number for a score: for example, "p.value" or "column 7"."""
        offered, width = self.format.scores, self.cells.shape[1]
        spellings = {key.replace(".", ""): key for key in offered}
        if key := spellings.get(re.sub(r"[\W_]", "", asked.lower())):
            return key
        first = 7 if self.has_loops else 4
        if asked.lower() == "score" and not offered and not self.has_loops:
            asked = "5"  # BED's score column
        if asked.isdecimal() and first <= int(asked) <= width:
            named = (key for key, column in offered.items() if column == int(asked) - 1)
            return f"column {asked}" if self.format.plain_p else next(named, f"column {asked}")
        raise ValueError(
            f"{self.name} cannot be ranked by “{asked}”. Choose "
            f"{''.join(f'{key}, ' for key in offered)}{'or ' if offered else ''}a column's number "
            f"from {first} to {width}."
        )

    def column_of(self, rank: str) -> int:
        """The number of the column that holds this score, counted from 1."""
        scores = self.format.scores
        return scores[rank] + 1 if rank in scores else int(rank.removeprefix("column "))

    def scores(self, rank: str) -> np.ndarray:
        """Each peak's score, or NaN where it is absent. P and q are given as -log10."""
        values = _numbers(self.cells, self.column_of(rank) - 1, self.name)
        if rank not in MEASURES:
            return values
        if self.format.plain_p and rank != "signal.value":
            return np.abs(np.log10(np.maximum(values, _SMALLEST_P)))
        absent = values == ABSENT
        # Among other negative signal values, such as log ratios, -1 is a value too.
        signed = rank == "signal.value" and (values[~absent] < 0).any()
        return values if signed else np.where(absent, np.nan, values)

    def why_not(self, rank: str) -> str:
        """Why a score cannot order the peaks. Empty if it can."""
        values = self.scores(rank)
        if np.isnan(values).all():
            return f"No peak of {self.name} has a {rank}: all are {ABSENT}."
        if len(values) > 1 and np.nanmin(values) == np.nanmax(values):
            return f"Every peak of {self.name} has the same {rank}, {np.nanmin(values):g}."
        return ""


def choose_rank(files: Sequence[PeakFile], asked: Sequence[str | None]) -> tuple[str, list[str]]:
    """Choose one score to rank all files by. Returns it, and a note if the default was unusable."""
    offers = []
    for file, own in zip(files, asked, strict=True):
        if file.cells.shape[1] < 4:  # three columns are enough only for a peak list
            raise ValueError(f"{file.name} needs a score in each line, after the end.")
        if not own and not file.format.scores:
            raise UnclearColumns(_unknown_format(file))
        offers.append([file.rank_named(own)] if own else list(file.format.scores))
    if len({offer[0] for offer in offers}) > 1:
        ranks = ", ".join(f"{f.name} by {offer[0]}" for f, offer in zip(files, offers, strict=True))
        raise ValueError(f"The files would be ranked differently: {ranks}. Name one column.")
    passed: list[str] = []
    for rank in (rank for rank in offers[0] if all(rank in offer for offer in offers)):
        if not (reason := next(filter(None, (file.why_not(rank) for file in files)), "")):
            return rank, [f"{passed[0]} So the peaks are ranked by {rank}."] if passed else []
        passed.append(reason)
    raise ValueError(f"{passed[0]} Rank by another column.")


def _unknown_format(file: PeakFile) -> str:
    cells = file.cells.head(_EXAMINED_LINES)
    columns = score_candidates(cells, first=6 if file.has_loops else 3)
    if not columns:
        return f"No column of {file.name} holds scores."
    listed = "; ".join(f"{j + 1} ({', '.join(map(str, cells[j][:2]))}, …)" for j in columns)
    kind = "has no score in column 8" if file.has_loops else "is not plain BED or a known format"
    return (
        f"{file.name} {kind}, so it is not clear which column is the score. Candidates: {listed}. "
        "Give the number of the column to rank by."
    )


def _cells(text: bytes, name: str) -> pd.DataFrame:
    first = text.lstrip().split(b"\n", 1)[0]
    check_shape(text.count(b"\n"), len(first.split()))
    try:
        cells = pd.read_csv(
            io.BytesIO(text),
            sep="\t" if b"\t" in first else r"\s+",
            header=None,
            dtype={0: str, 3: str},
            na_filter=False,
            quoting=3,
            low_memory=False,
            encoding_errors="replace",
        )
    except ValueError as error:
        raise ValueError(
            f"{name} is not a file of peaks: its lines differ in their columns."
        ) from error
    if cells.shape[1] < 3:
        raise ValueError(f"{name} needs a chromosome, a start and an end in each line.")
    return cells


def _interval(cells: pd.DataFrame, first: int, name: str) -> pd.DataFrame:
    """The chromosome in column `first`, and the start and end that follow it."""
    start, end = (_numbers(cells, first + step, name) for step in (1, 2))
    wrong = (start < 0) | (end < start) | (end > _LAST_BASE) | (start % 1 + end % 1 > 0)
    if wrong.any():
        raise ValueError(
            f"In {name}, peak {wrong.argmax() + 1:,} does not run from a base to a later one."
        )
    return pd.DataFrame({"chrom": cells[first], "start": start.astype(int), "end": end.astype(int)})


def _numbers(cells: pd.DataFrame, column: int, name: str) -> np.ndarray:
    values = pd.to_numeric(cells[column], errors="coerce").to_numpy(dtype=float)
    if (wrong := ~np.isfinite(values)).any():
        line = cells.index[wrong.argmax()]
        raise ValueError(
            f"In {name}, peak {line + 1:,} has “{str(cells[column][line])[:40]}” in column "
            f"{column + 1}, where a finite number belongs."
        )
    return values
