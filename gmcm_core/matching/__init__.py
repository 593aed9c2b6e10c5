"""One file for each experiment, joined into one table: by ID, or for peaks by overlap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gmcm_core.matching.by_id import join_tables
from gmcm_core.matching.experiments import propose_signs
from gmcm_core.matching.peak_files import PeakFile, peak_text
from gmcm_core.matching.peak_formats import FILE_TYPES
from gmcm_core.matching.regions import match_regions
from gmcm_core.reading import Table, read_quietly
from gmcm_core.reading.sources import Source, load_source
from gmcm_core.wording import quoted

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Replicates:
    """Several experiments in one table.

    Attributes
    ----------
    table : Table
        Its notes say how many rows matched.
    columns : list of str
        The score of each experiment, in the order of the files.
    sign_columns : list of str
        The signed effect of each, if every table has one.
    """

    table: Table
    columns: list[str]
    sign_columns: list[str] = field(default_factory=list)

    @property
    def scores(self) -> pd.DataFrame:
        """Of shape (n_rows, n_experiments), for `Reproducibility.fit`."""
        return self.table.frame[self.columns]

    @property
    def signs(self) -> pd.DataFrame | None:
        """Of the same shape, for that method's `signs`. None if the files have none."""
        return self.table.frame[self.sign_columns] if self.sign_columns else None


def read_replicates(
    sources: Sequence[Source],
    *,
    evidence: str | None = None,
    rank: Names = None,
    id_column: Names = None,
    names: Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
    peak_list: Source | None = None,
    file_type: str | None = None,
) -> Replicates:
    """Read one file for each experiment, and match their rows.

    Tables are joined on an ID. Peaks are matched by overlap, and loops on both their anchors.

    Parameters
    ----------
    sources : list of paths, bytes or open files
        Two or more: all tables, all files of peaks, or all files of loops.
    evidence : {"high", "low", "absolute"}, optional
        As for `Reproducibility`. It helps to find the scores; without it, a table's p-values are
        preferred.
    rank : str or list of str, optional
        The column of scores, or one for each file. For peaks: "signal.value", "p.value",
        "q.value", "score", or a column's number from 1.
    id_column : str or list of str, optional
        The column that tables are joined on, or one for each file.
    names : list of str, optional
        What to call the files; by default, their own names.
    options : dict, optional
        Arguments of `read_table`, for every table.
    peak_list : path, bytes or open file, optional
        Peaks that become the rows, each with the score of the nearest peak in every file.
    file_type : {"narrowPeak", "broadPeak", "gappedPeak", "bed", "bedpe"}, optional
        The format of the peaks; by default it is detected.

    Returns
    -------
    Replicates

    Examples
    --------
    >>> found = read_replicates(["liver.csv", "kidney.csv"])  # doctest: +SKIP
    >>> Reproducibility("low").fit(found.scores, signs=found.signs)  # doctest: +SKIP
    """
    if not isinstance(sources, list | tuple) or len(sources) < 2:
        raise ValueError("Give a list of two or more files, one for each experiment.")
    if evidence not in (None, "low", "high", "absolute"):
        raise ValueError(f"evidence must be one of high, low, absolute, not {evidence!r}.")
    if file_type not in (None, *FILE_TYPES):
        raise ValueError(f"file_type must be one of {', '.join(FILE_TYPES)}, not {file_type!r}.")
    contents, found, _ = zip(*map(load_source, sources), strict=True)
    titles = [own or name for own, name in zip(_each(names, found, "names"), found, strict=True)]
    ranks, ids = _each(rank, titles, "score columns"), _each(id_column, titles, "ID columns")
    if len(set(contents)) < len(contents):
        raise ValueError("Two of the files are the same. Give one file for each experiment.")
    texts = [
        peak_text(c, title, bool(file_type)) for c, title in zip(contents, titles, strict=True)
    ]
    if all(text is None for text in texts):
        if peak_list is not None:
            raise ValueError("A peak list is for files of peaks, and these are tables.")
        tables = [
            _table(c, title, options or {}) for c, title in zip(contents, titles, strict=True)
        ]
        table, columns = join_tables(tables, ids, ranks, evidence or "low")
        return Replicates(table, columns, propose_signs(table.frame, columns, evidence or "low"))
    if others := [title for title, text in zip(titles, texts, strict=True) if text is None]:
        raise ValueError(f"Peaks cannot be matched with a table such as {quoted(others)}.")
    if id_column:
        raise ValueError("Peaks are matched by overlap, so they take no ID column.")
    files = [PeakFile.parse(t or b"", n, file_type) for t, n in zip(texts, titles, strict=True)]
    listed = None
    if peak_list is not None:
        content, name, _ = load_source(peak_list)
        listed = PeakFile.parse(peak_text(content, name, declared=True) or b"", name, file_type)
    return Replicates(*match_regions(files, ranks, evidence or "high", listed))


def _table(content: bytes, name: str, options: Mapping[str, Any]) -> Table:
    try:
        return read_quietly(content, name=name, **options)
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
