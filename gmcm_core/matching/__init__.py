"""One file for each experiment, joined into one table: by ID, or for peaks by overlap."""

import io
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
    """Several experiments in one table, as `read_replicates` returns them.

    Attributes
    ----------
    table : Table
        The joined table, with a row for each ID or region. Its `notes` say what matched.
    columns : list of str
        The name in `table.frame` of each experiment's score, in the order of the files.
    sign_columns : list of str
        The name of each experiment's signed effect, such as a log fold change. Empty unless every
        file has one.
    scores : DataFrame of shape (n_rows, n_experiments)
        The `columns`, to pass to `Reproducibility.fit`. NaN where a file has no score for a row.
    signs : DataFrame of shape (n_rows, n_experiments) or None
        The `sign_columns`, to pass as that method's `signs`. None if there are none.
    """

    table: Table
    columns: list[str]
    sign_columns: list[str] = field(default_factory=list)

    @property
    def scores(self) -> pd.DataFrame:
        """The score columns (n_rows, n_experiments), for `Reproducibility.fit`."""
        return self.table.frame[self.columns]

    @property
    def signs(self) -> pd.DataFrame | None:
        """The signed effects (n_rows, n_experiments), or None if the files have none."""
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
    """Read one file for each experiment, and match their rows for `Reproducibility`.

    Tables are joined on an ID, which must match exactly. Every row and column is kept, and each
    column gets its file's name as a suffix ("rep1", "rep2", ... if the names are not distinct). An
    ID that repeats within a file stays unmatched there.

    Peaks are matched by overlap, as in ENCODE's idr [1]_: a chain of overlapping peaks on one
    strand is a region, which is kept if every file has a peak in it. Where a file has several,
    their signal values or scores are added; of any other column the strongest counts. Loops
    (BEDPE) must overlap at both anchors, in either order.

    Parameters
    ----------
    sources : list or tuple of str, Path, bytes or open file
        Two or more files: all tables, all peaks or all loops. They may be compressed.
    evidence : {"high", "low", "absolute"}, optional
        Which scores are strong, as for `Reproducibility`. It helps to find the column of scores.
        Without it, a table's p-values are preferred, and peaks are taken as "high".
    rank : str or list of str, optional
        The column of scores: one name for all files, or one for each. For peaks, "signal.value",
        "p.value", "q.value", "score", or a column's number from 1. By default it is detected.
    id_column : str or list of str, optional
        The column of IDs to join tables on: one name for all files, or one for each. By default,
        the columns that share most values, preferring text to numbers. Not for peaks.
    names : list of str, optional
        What to call each file in column names and messages; useful for files given as bytes. By
        default, their file names.
    options : dict, optional
        Keyword arguments of `read_table`, applied to every table.
    peak_list : str, Path, bytes or open file, optional
        A file of peaks that become the rows. Each takes the score of the nearest peak in its chain
        from every file, and is dropped if a file has none there. Not for tables or loops.
    file_type : {"narrowPeak", "broadPeak", "gappedPeak", "bed", "bedpe"}, optional
        The format of the peaks. By default it is detected.

    Returns
    -------
    Replicates
        The joined `table`, whose `notes` say what matched; the names of its score `columns`; and
        `scores` and `signs` (or None), of shape (n_rows, n_experiments), for `Reproducibility.fit`.

    Raises
    ------
    ValueError
        If there are fewer than two files, two are identical, or they are of different kinds; if a
        file cannot be read; if the column of IDs or scores is absent or cannot be detected; if an
        argument does not suit the files; or if no row is in every file.

    References
    ----------
    .. [1] Irreproducible Discovery Rate (IDR), https://github.com/nboley/idr

    Examples
    --------
    >>> from gmcm_core import read_replicates
    >>> liver = b'''gene,p
    ... A,0.01
    ... B,0.2
    ... C,0.5
    ... '''
    >>> kidney = b'''gene,p
    ... C,0.4
    ... A,0.03
    ... D,0.9
    ... '''
    >>> found = read_replicates([liver, kidney], names=["liver.csv", "kidney.csv"])
    >>> found.table.frame
      gene  p_liver  p_kidney
    0    A     0.01      0.03
    1    B     0.20       NaN
    2    C     0.50      0.40
    3    D      NaN      0.90
    >>> found.columns, found.signs
    (['p_liver', 'p_kidney'], None)

    With tables of a realistic size, the reproducible rows are then::

        model = Reproducibility("low").fit(found.scores, signs=found.signs)
        called = found.table.frame[model.reproducible()]
    """
    if not isinstance(sources, list | tuple) or len(sources) < 2:
        raise ValueError("Give a list of two or more files, one for each experiment.")
    if evidence not in (None, "low", "high", "absolute"):
        raise ValueError(f"evidence must be one of high, low, absolute, not {evidence!r}.")
    if file_type not in (None, *FILE_TYPES):
        raise ValueError(f"file_type must be one of {', '.join(FILE_TYPES)}, not {file_type!r}.")
    contents, found, were_text = zip(*map(load_source, sources), strict=True)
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
        loaded = zip(contents, titles, were_text, strict=True)
        tables = [_table(*each, options or {}) for each in loaded]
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


def _table(content: bytes, name: str, was_text: bool, options: Mapping[str, Any]) -> Table:
    # A file that was opened as text is decoded already, so no `encoding` may apply to it again.
    source: Source = io.StringIO(content.decode()) if was_text else content
    try:
        return read_quietly(source, name=name, **options)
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
