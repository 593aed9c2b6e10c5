"""Collect the strays, bounds, codes and flags of all columns, and report each kind once."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.measurement.bounds import (
    UNDETECTED,
    Bounds,
    record_bounds,
)
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.reading.grid import Mask, as_mask, matches
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes, listed
from gmcm_core.reading.table import ReadOptions, Table, Taken
from gmcm_core.reading.values import numbers
from gmcm_core.reading.values.codes import CodeFinder
from gmcm_core.reading.values.decimals import DecimalMark
from gmcm_core.wording import counted

_MAX_STRAY_WARNINGS = 5  # more columns than this share one warning
_TIME_GUESSES = {
    Taken.DURATION: (
        "were read as durations",
        "They are held as seconds. If they are times of day, keep the columns as text.",
    ),
    Taken.TIME_OF_DAY: (
        "were taken for times of day, and kept as text",
        "If they are durations, list them among the ordered columns.",
    ),
}


class Findings:
    """What `ColumnReader` finds besides values. `finish` writes the notes and builds the table."""

    def __init__(self, options: ReadOptions, decimal: DecimalMark, notes: Notes) -> None:
        self.options, self.decimal, self.notes = options, decimal, notes
        self.censored: dict[str, dict[str, list[int]]] = {}
        self.strays: dict[str, dict[int, str]] = {}
        self.originals: dict[str, pd.Series] = {}
        self.bounds: dict[str, Bounds] = {}
        self.codes = CodeFinder(options.keep_codes)
        self.flags: dict[str, list[str]] = {}
        self.descriptions: dict[str, str] = {}
        self.durations: list[str] = []
        self.declared_codes: dict[str, list[float]] = {}
        self.times: dict[Taken, list[str]] = defaultdict(list)

    def record_originals(self, name: str, chosen: Mask, texts: pa.Array) -> None:
        """Remember the texts of the chosen cells, unless they are known already."""
        if chosen.any():
            cells = pd.Series(texts, dtype="str").set_axis(np.flatnonzero(chosen))
            cells = pd.concat([self.originals.get(name), cells])
            self.originals[name] = cells[~cells.index.duplicated()].sort_index()

    def record_markers(self, name: str, texts: pa.Array, missing: Mask) -> None:
        if missing.any():
            marked = missing & as_mask(pc.not_equal(texts, ""))
            self.record_originals(name, marked, markers := texts.filter(marked))
            for marker in pc.unique(markers).to_pylist():
                self.notes.remark(f"{in_quotes(marker)} was read as missing", name)

    def non_answers(self, name: str, words: dict[float, str], codes: np.ndarray) -> Mask:
        """Mask the cells whose code is a non-answer, such as "Don't know", and add a note.

        `words` maps those codes to their labels. Nothing is masked in a column of `keep_codes`.
        """
        if self.options.keeps_codes(name):
            return np.zeros(len(codes), bool)
        for code, word in words.items():
            if code in codes:
                self.codes.found.setdefault(name, []).append(float(code))
                remark = f"{in_quotes(word)} ({code:g}) is no answer, and was read as missing"
                self.notes.remark(remark, name, recodes=True)
        return np.isin(codes, list(words))

    def finish(self, columns: dict[str, pd.Series]) -> Table:
        """The table of these columns. Each assumption gets one note, which names its columns."""
        self._report_strays()
        self.notes.add_remarks()
        self.codes.report(self.notes)
        if self.flags:
            flags = sorted({flag for found in self.flags.values() for flag in found})
            self.notes.add(
                f"Numbers were read without their flags ({list_in_quotes(flags)}) in "
                f"{list_in_quotes(self.flags)}. The file's source says what the flags mean."
            )
        self._report_bounds()
        self._report_times()
        asked = set(self.options.ordered_columns) - set(self.options.text_columns)
        if unordered := [n for n in columns if n in asked and columns[n].dtype == "str"]:
            self.notes.warn(
                f"The file gives no order to {list_in_quotes(unordered)}. To use a column of "
                "words as a rating, put its words in order."
            )
        frame = pd.DataFrame({name: c.array for name, c in columns.items()}, copy=False)
        record_bounds(frame, self.bounds)
        self._provenance(list(columns)).record_on(frame)
        return Table(
            frame,
            strays=self.strays,
            censored=self.censored,
            descriptions=self.descriptions,
            codes=self.codes.found,
            originals=self.originals,
        )

    def _provenance(self, names: list[str]) -> Provenance:
        options, found, declared = self.options, self.codes.found, self.declared_codes
        markers = pa.array(options.missing, pa.large_string())
        marked = (
            numbers.to_floats_or_nan(markers, self.decimal.mark) if len(markers) else np.empty(0)
        )
        return Provenance(
            {name: (*found.get(name, ()), *declared.get(name, ())) for name in found | declared},
            options.missing,
            tuple(marked[np.isfinite(marked)].tolist()),
            kept=tuple(filter(options.keeps_codes, names)),
            ordered=options.ordered_columns,
            durations=tuple(self.durations),
        )

    def _report_times(self) -> None:
        for kind, names in self.times.items():
            finding, remedy = _TIME_GUESSES[kind]
            where = f"The times in {list_in_quotes(names)}"
            self.notes.add_guess(kind, f"{where} {finding}.", remedy, names)

    def _report_strays(self) -> None:
        shared = len(self.strays) > _MAX_STRAY_WARNINGS
        for name, cells in self.strays.items():
            self.notes.warn(
                f"Column {in_quotes(name)} holds numbers except for {counted(len(cells), 'cell')}, "
                f"read as missing: {cite_cells(cells.items(), len(cells))}. "
                + (f"So it is with {list_in_quotes(list(self.strays)[1:])}. " if shared else "")
                + "Correct the file, or keep the column as text."
            )
            if shared:
                break

    def _report_bounds(self) -> None:
        if names := [name for name, bounds in self.bounds.items() if bounds.below or bounds.above]:
            texts, undetected = self._censored_texts(names[:1])
            self.notes.add(
                f"Cells such as {in_quotes(texts.filter(~undetected)[0].as_py())} were read as "
                f"bounds on their value in {list_in_quotes(names)}. "
                "If they are categories, keep the column as text."
            )
        if names := [name for name, bounds in self.bounds.items() if bounds.undetected]:
            texts, undetected = self._censored_texts(names)
            words = pc.unique(texts.filter(undetected)).to_pylist()
            self.notes.add(
                f"Cells that say {list_in_quotes(words)} were read as below the smallest value in "
                f"{list_in_quotes(names)}. If they mean missing, add them to the missing values."
            )

    def _censored_texts(self, names: list[str]) -> tuple[pa.Array, Mask]:
        """The tidy texts of some columns' bounds, and which of them are words such as "ND"."""
        typed = [text for name in names for text in self.censored[name]]
        texts = numbers.tidy(pa.array(typed, pa.large_string()))
        return texts, matches(texts, f"^{UNDETECTED}$")


def cite_cells(cells: Iterable[tuple[int, str]], total: int) -> str:
    return listed((f"{in_quotes(text)} in row {row + 1:,}" for row, text in cells), total)
