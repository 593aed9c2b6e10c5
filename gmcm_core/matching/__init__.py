"""One file for each experiment, joined into one table: by ID, or for peaks by overlap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gmcm_core.matching.by_id import join_tables
from gmcm_core.matching.overlaps import match_peaks
from gmcm_core.matching.peak_files import Peaks, peak_text
from gmcm_core.reading import Table, read_table
from gmcm_core.reading.sources import Source, load_source
from gmcm_core.wording import quoted

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Replicates:
    table: Table  # its notes say how many rows matched
    columns: list[str]  # the score of each experiment, in the order of the files

    @property
    def scores(self) -> pd.DataFrame:
        return self.table.frame[self.columns]


def read_replicates(
    sources: Sequence[Source],
    *,
    evidence: str | None = None,
    rank: Names = None,
    id_column: Names = None,
    names: Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Replicates:
    """Read one file for each experiment, and match their rows.

    Args:
        sources: Two or more paths, bytes or open files: all tables, or all files of peaks.
        evidence: As for `Reproducibility`. It helps to find the scores; without it, a table's
            p-values are preferred.
        rank: The column of scores, or one for each file. For peaks: "signal.value", "p.value",
            "q.value", "score", or a column's number from 1.
        id_column: The column that tables are joined on, or one for each file.
        names: What to call the files; by default, their own names.
        options: Arguments of `read_table`, for every table.
    """
    if not isinstance(sources, list | tuple) or len(sources) < 2:
        raise ValueError("Give a list of two or more files, one for each experiment.")
    if evidence not in (None, "low", "high", "absolute"):
        raise ValueError(f"evidence must be one of high, low, absolute, not {evidence!r}.")
    contents, found, _ = zip(*map(load_source, sources), strict=True)
    titles = [own or name for own, name in zip(_each(names, found, "names"), found, strict=True)]
    ranks, ids = _each(rank, titles, "score columns"), _each(id_column, titles, "ID columns")
    if len(set(contents)) < len(contents):
        raise ValueError("Two of the files are the same. Give one file for each experiment.")
    texts = list(map(peak_text, contents, titles))
    if all(text is None for text in texts):
        tables = [
            _table(c, title, options or {}) for c, title in zip(contents, titles, strict=True)
        ]
        return Replicates(*join_tables(tables, ids, ranks, evidence or "low"))
    if others := [title for title, text in zip(titles, texts, strict=True) if text is None]:
        raise ValueError(f"Peaks cannot be matched with a table such as {quoted(others)}.")
    if id_column:
        raise ValueError("Peaks are matched by overlap, so they take no ID column.")
    peaks = list(map(Peaks.parse, filter(None, texts), titles, ranks))
    return Replicates(*match_peaks(peaks, evidence or "high"))


def _table(content: bytes, name: str, options: Mapping[str, Any]) -> Table:
    try:
        return read_table(content, name=name, **options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _each(given: Names, files: Sequence[str], what: str) -> list[str | None]:
    values: list[Any] = [given] if given is None or isinstance(given, str | int) else list(given)
    if len(values) not in (1, len(files)):
        raise ValueError(
            f"There are {len(files)} files and {len(values)} {what}. "
            "Give one for all, or one for each."
        )
    return [None if v is None else str(v) for v in values] * (len(files) // len(values))
