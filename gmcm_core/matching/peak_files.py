"""BED files, and ENCODE's narrowPeak (or regionPeak) and broadPeak, which extend them."""

import codecs
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmcm_core.reading.limits import check_shape
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.sources import unpack

FORMATS = {
    "narrowpeak": "narrowPeak",
    "regionpeak": "narrowPeak",
    "broadpeak": "broadPeak",
    "bed": "bed",
}
FIELDS = {"score": 4, "signal.value": 6, "p.value": 7, "q.value": 8}  # columns, from 0
_STRAND, _SUMMIT = 5, 9
_LAST_BASE = 2**40  # far beyond any chromosome
_REMARK = re.compile(rb"^(?:#|track[ \t]|browser[ \t]).*\n?", re.MULTILINE)
_BED6 = re.compile(rb"\s*\S+\s+\d[\d.e+]*\s+\d[\d.e+]*\s+\S+\s+\S+\s+[-+.]\s")
_HEADER = re.compile(rb"\A\s*\S+\s+[A-Za-z_]*[Ss]tart\s.*\n")


def format_named(name: str) -> str | None:
    """The format that a file's ending names."""
    found = re.search(r"\.(\w+?)(\.(gz|bz2|xz|zip))?$", name.lower())
    return FORMATS.get(found[1]) if found else None


def peak_text(content: bytes, name: str) -> bytes | None:
    """The file's lines of peaks, or None unless its name or its first line is that of peaks."""
    try:
        text = unpack(content, Notes())[0].removeprefix(codecs.BOM_UTF8)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    if not format_named(name) and not _BED6.match(_REMARK.sub(b"", text[: 2**16])):
        return None
    text = _HEADER.sub(b"", _REMARK.sub(b"", text))
    if not text.strip():
        raise ValueError(f"{name} holds no peaks.")
    return text


@dataclass(frozen=True, eq=False)
class Peaks:
    name: str
    frame: pd.DataFrame  # chrom, strand, start, end, score, and summit as a base, or NaN
    rank: str  # the score: a key of FIELDS, or "column 7"

    @classmethod
    def parse(cls, text: bytes, name: str, rank: str | None) -> "Peaks":
        cells = _cells(text, name)
        start, end = (_numbers(cells, column, name) for column in (1, 2))
        wrong = (start < 0) | (end <= start) | (end > _LAST_BASE) | (start % 1 + end % 1 > 0)
        if wrong.any():
            raise ValueError(
                f"In {name}, peak {wrong.argmax() + 1:,} does not run from a base to a later one."
            )
        extended = _has_signal_value(cells, start, end)
        rank, column = _ranked_column(rank, extended, cells.shape[1], name)
        score = _numbers(cells, column, name)
        if len(score) > 1 and (score == score[0]).all():
            raise ValueError(
                f"Every peak of {name} has the same {rank}, {score[0]:g}. Rank by another column."
            )
        summit = np.full(len(cells), np.nan)
        if extended and _SUMMIT in cells:
            offset = _numbers(cells, _SUMMIT, name)
            summit = np.where(offset < 0, np.nan, start + offset)
        strand = pd.Series(".", cells.index)
        if _STRAND in cells:
            strand = strand.mask(cells[_STRAND].isin(["+", "-"]), cells[_STRAND].astype(str))
        place = {
            "chrom": cells[0],
            "strand": strand,
            "start": start.astype(int),
            "end": end.astype(int),
        }
        return cls(name, pd.DataFrame(place | {"score": score, "summit": summit}), rank)


def _cells(text: bytes, name: str) -> pd.DataFrame:
    first = text.lstrip().split(b"\n", 1)[0]
    check_shape(text.count(b"\n"), len(first.split()))
    try:
        cells = pd.read_csv(
            io.BytesIO(text),
            sep="\t" if b"\t" in first else r"\s+",
            header=None,
            dtype={0: str},
            na_filter=False,
            quoting=3,
            low_memory=False,
            encoding_errors="replace",
        )
    except ValueError as error:
        raise ValueError(
            f"{name} is not a file of peaks: its lines differ in their columns."
        ) from error
    if cells.shape[1] < 4:
        raise ValueError(f"{name} needs a chromosome, a start, an end and a score in each line.")
    return cells


def _numbers(cells: pd.DataFrame, column: int, name: str) -> np.ndarray:
    values = pd.to_numeric(cells[column], errors="coerce").to_numpy(dtype=float)
    if (wrong := ~np.isfinite(values)).any():
        row = wrong.argmax()
        raise ValueError(
            f"In {name}, peak {row + 1:,} has “{str(cells[column][row])[:40]}” in column "
            f"{column + 1}, where a finite number belongs."
        )
    return values


def _has_signal_value(cells: pd.DataFrame, start: np.ndarray, end: np.ndarray) -> bool:
    """ENCODE names its peak files .bed too. Plain BED has a coordinate in the seventh column."""
    if cells.shape[1] not in (9, 10):
        return False
    seventh = pd.to_numeric(cells[FIELDS["signal.value"]], errors="coerce")
    return not (seventh.between(start, end) | (seventh == 0)).all()


def _ranked_column(rank: str | None, extended: bool, width: int, name: str) -> tuple[str, int]:
    offered = FIELDS if extended else {"score": min(FIELDS["score"], width - 1)}
    spellings = {key.replace(".", ""): key for key in offered}
    rank = rank or ("signal.value" if extended else "score")
    if key := spellings.get(re.sub(r"[\W_]", "", rank.lower())):
        return key, offered[key]
    if rank.isdecimal() and 4 <= int(rank) <= width:
        named = (key for key, column in offered.items() if column == int(rank) - 1)
        return next(named, f"column {rank}"), int(rank) - 1
    raise ValueError(
        f"{name} cannot be ranked by “{rank}”. Choose {', '.join(offered)}, or a column's number "
        f"from 4 to {width}."
    )
