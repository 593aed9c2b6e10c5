"""Give each column of cells its type: numbers, true or false, dates or text."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.measurement.bounds import (
    UNDETECTED,
    Bounds,
    Relation,
    are_measurements,
    record_bounds,
    store_bounds,
)
from gmcm_core.reading import numbers
from gmcm_core.reading.censoring import Censoring, find_censoring
from gmcm_core.reading.decimals import MARK_NAMES, DecimalMark, outweighs, report_ambiguity
from gmcm_core.reading.grid import FIRST_LOOK, Cells, Mask, Stored, all_match, as_mask, matches
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes, listed
from gmcm_core.reading.table import ReadOptions, Table
from gmcm_core.wording import counted

_MAX_STRAY_SHARE = 0.2  # with more words than this, they are data rather than slips
_EXAMINED_STRAYS = 100
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
_BOUND = r"^[<>≤≥]=? ?[-+]?[\d.,]"
_RANGE = r"^\d[\d.,]* ?(?:[-–—]|to) ?<?\d[\d.,]*$"
_WITH_UNIT = r"^[-+]?\d[\d.,]*(?:\s[\pL°][\pL/²³]*|[a-zµ°][\pL/²³]+|[gms])$"


@dataclass
class ColumnReader:
    """Reads a table's columns, and gathers their stray words, bounds and shared assumptions."""

    options: ReadOptions
    decimal: DecimalMark
    notes: Notes
    strays: dict[str, dict[int, str]] = field(default_factory=dict)
    censored: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    _bounds: dict[str, Bounds] = field(default_factory=dict)
    _columns_by_remark: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def read(self, name: str, cells: Cells) -> pd.Series:
        """The values of one column."""
        texts, absent, missing = self._gaps(cells)
        if name in self.options.text_columns:
            return to_series(pc.if_else(absent, None, cells.texts))
        present = pc.if_else(missing, None, texts)
        if missing.all():
            self._remark("There are no values", name)
            values = pa.nulls(len(texts), pa.float64())
        elif (cells.stored[~missing] == Stored.DATE).all():
            values = pc.cast(present, pa.timestamp("us"))
        elif (values := _as_booleans(present)) is None:
            values = self._as_numbers(name, cells, present)
        if values is None:
            missing = absent | self._missing_among_words(name, texts, absent)
            values = pc.if_else(missing, None, cells.texts)
        self._report_markers(name, texts.filter(missing & ~absent))
        return to_series(values)

    def read_numbers(self, name: str, cells: Cells) -> pd.Series | None:
        """The values of one column if it is numeric, and else None."""
        texts, absent, missing = self._gaps(cells)
        values = self._as_numbers(name, cells, pc.if_else(missing, None, texts))
        if values is None:
            return None
        self._report_markers(name, texts.filter(missing & ~absent))
        return to_series(values)

    def finish(self, columns: dict[str, pd.Series]) -> Table:
        """The table of these columns. Each assumption gets one note, which names its columns."""
        for remark, names in self._columns_by_remark.items():
            self.notes.add(f"{remark} in {list_in_quotes(names)}.")
        self._report_bounds()
        frame = pd.DataFrame(columns, copy=False)
        record_bounds(frame, self._bounds)
        return Table(frame, strays=self.strays, censored=self.censored)

    def _gaps(self, cells: Cells) -> tuple[pa.Array, Mask, Mask]:
        """The tidy texts, which are missing in any column, and which are so among numbers."""
        texts = numbers.tidy(cells.texts.fill_null(""))
        declared = tuple(marker.strip() for marker in self.options.missing)
        absent = numbers.is_among(texts, ("", *declared))
        return texts, absent, absent | numbers.is_among(texts, numbers.MISSING_IN_NUMBERS)

    def _report_markers(self, name: str, markers: pa.Array) -> None:
        for marker in pc.unique(markers).to_pylist():
            self._remark(f"{in_quotes(marker)} was read as missing", name)

    def _report_bounds(self) -> None:
        if names := [name for name, bounds in self._bounds.items() if bounds.below or bounds.above]:
            texts, undetected = self._censored_texts(names[:1])
            self.notes.add(
                f"Cells such as {in_quotes(texts.filter(~undetected)[0].as_py())} were read as "
                f"bounds on their value in {list_in_quotes(names)}. "
                "If they are categories, keep the column as text."
            )
        if names := [name for name, bounds in self._bounds.items() if bounds.undetected]:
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

    def _remark(self, remark: str, name: str) -> None:
        self._columns_by_remark[remark].append(name)

    def _missing_among_words(self, name: str, texts: pa.Array, absent: Mask) -> Mask:
        missing = numbers.is_among(texts, numbers.MISSING_IN_TEXT)
        code = numbers.is_among(texts, ("NA",))
        if code.any() and matches(texts.filter(~missing & ~absent), "^[A-Z]{2}$").all():
            self.notes.warn(
                f'Column {in_quotes(name)} holds two-letter codes, so "NA" was kept as a code. '
                "If it means missing, add it to the missing values."
            )
            return missing & ~code
        return missing

    def _as_numbers(self, name: str, cells: Cells, present: pa.Array) -> pa.Array | None:
        """The column as numbers, or None if it is text. `present` is null where missing."""
        is_present = as_mask(present.is_valid())
        written = is_present & (cells.stored != Stored.NUMBER)
        mark = self.decimal.mark
        if (mark == "." or not written.any()) and numbers.is_plain(present):
            censoring, stray = None, np.zeros(len(present), bool)
            plain, spelled = present, present.filter(written)
        else:
            censoring = find_censoring(present)
            mark, fits = _best_mark(present, written & ~censoring.cells, mark)
            stray = written & ~fits & ~censoring.cells
            if not self._is_numeric(name, cells, is_present, stray, censoring):
                return None
            # From here on a limit is a number like any other, until its sign is put back.
            in_place = pc.if_else(fits, present, censoring.limits_with(mark))
            spelled = in_place.drop_null()
            total = int((is_present & (censoring.relations != Relation.UNDETECTED)).sum())
            if not self._report_spelling(name, spelled, mark, total):
                return None
            plain = pc.if_else(written, numbers.to_plain(in_place, mark), present)
        values = self._parse(name, plain)
        if values is None:
            return None
        if mark == self.decimal.mark:
            report_ambiguity(name, spelled, self.decimal, self.notes)
        if stray.any():
            self._record_strays(name, cells, stray)
        measured = numbers.without_markers(values, self.options.missing, mark)
        if censoring is None or not censoring.cells.any():
            return measured
        return self._store_bounds(
            name, cells, pc.if_else(censoring.cells, values, measured), censoring
        )

    def _is_numeric(
        self, name: str, cells: Cells, is_present: Mask, stray: Mask, censoring: Censoring
    ) -> bool:
        total, words, censored = (int(mask.sum()) for mask in (is_present, stray, censoring.cells))
        measured = total - words - censored
        if not words and are_measurements(censoring.relations[is_present]):
            return True
        sample = numbers.tidy(cells.texts.filter(stray)[:_EXAMINED_STRAYS])
        if not measured or (censored and matches(sample, _RANGE).any()):
            # Beside "18-25", "<18" is one more category.
            stray, words = stray | censoring.cells, words + censored
            sample = numbers.tidy(cells.texts.filter(stray)[:_EXAMINED_STRAYS])
        if words <= max(1, _MAX_STRAY_SHARE * total) and words < measured:
            return True
        if 2 * words <= total or matches(sample, _BOUND).all():
            self.notes.warn(
                f"Column {in_quotes(name)} was kept as text, because {words:,} of its {total:,} "
                f"values are not numbers: {_cite_cells(cells, stray)}. "
                "If they mean missing, add them to the missing values."
            )
        elif matches(sample, _WITH_UNIT).all():
            self.notes.warn(
                f"Column {in_quotes(name)} was kept as text, because its numbers carry a unit, "
                f"as in {in_quotes(sample[0].as_py())}. "
                "To use them, move the unit into the column name."
            )
        return False

    def _report_spelling(self, name: str, spelled: pa.Array, mark: str, total: int) -> bool:
        """Say how unusual spellings are read. False if the numbers cannot be compared."""
        unusual = spelled.filter(matches(spelled, rf"[^-+\deE{mark}]|-$"))
        found = pc.extract_regex(unusual, f"(?P<sign>{numbers.CURRENCY})").drop_null()
        currencies = pc.unique(found.field("sign")).to_pylist()
        if len(currencies) > 1:
            self.notes.warn(
                f"Column {in_quotes(name)} was kept as text, because it mixes the currencies "
                f"{list_in_quotes(currencies)}. Convert the amounts to one currency."
            )
            return False
        if currencies:
            self._remark(f"The currency sign {in_quotes(currencies[0])} was dropped", name)
        if mark != self.decimal.mark:
            self.notes.warn(
                f"The numbers in column {in_quotes(name)} only make sense with a decimal "
                f"{MARK_NAMES[mark]}, unlike the rest of the file, and were read that way. "
                "If they are codes or lists, keep the column as text."
            )
        for pattern, remark in [
            (rf"\d[^\deE{mark}]\d{{3}}", "Thousands separators were dropped"),
            (r"\(|\d[-−–]$", "Brackets or a trailing minus were read as a negative sign"),
            ("%", "Percentages were read as fractions (50% is 0.5)"),
        ]:
            if matches(unusual, pattern).any():
                self._remark(remark, name)
        if 0 < (percentages := int(matches(unusual, "%").sum())) < total:
            self.notes.warn(
                f"Only {percentages:,} of the {total:,} values in column {in_quotes(name)} have a "
                "percent sign, and only those were divided by 100. Check that they share a scale."
            )
        return True

    def _parse(self, name: str, plain: pa.Array) -> pa.Array | None:
        """Integers or floats from plain spellings; None for IDs, which numbers would alter."""
        padded = plain.filter(matches(plain, r"^0\d"))
        if matches(padded, r"^\d+$").any():
            self._remark("Numbers with leading zeros were kept as text", name)
            return None
        spelled = plain.drop_null()
        if all_match(spelled, r"^\+\d{9,}$"):
            self._remark("Numbers that look like telephone numbers were kept as text", name)
            return None
        if all_match(spelled, r"^\d+E\d+$"):
            self.notes.warn(
                f"Values such as {in_quotes(spelled[0].as_py())} in column {in_quotes(name)} were "
                "read in scientific notation. If they are codes, keep the column as text."
            )
        if len(padded):
            self.notes.warn(
                f"Leading zeros, as in {in_quotes(padded[0].as_py())}, were dropped in column "
                f"{in_quotes(name)}. If the values are codes, keep the column as text."
            )
        if pc.all(pc.ascii_is_decimal(pc.ascii_ltrim(plain, "+-"))).as_py():
            try:
                return pc.cast(pc.ascii_ltrim(plain, "+"), pa.int64())
            except pa.ArrowInvalid:
                self._remark("Whole numbers too long to store exactly were kept as text", name)
                return None
        values = pc.cast(plain, pa.float64())
        extreme = plain.filter(pc.or_(pc.equal(values, 0.0), pc.is_inf(values)))
        if len(lost := extreme.filter(matches(extreme, "^[^eE]*[1-9]"))):
            self.notes.warn(
                f"Column {in_quotes(name)} has {counted(len(lost), 'number')} too small or too "
                f"large to store, such as {in_quotes(lost[0].as_py())}, read as zero or infinity. "
                "To keep their order, save their logarithms instead."
            )
        return values

    def _store_bounds(
        self, name: str, cells: Cells, values: pa.Array, censoring: Censoring
    ) -> pa.Array:
        """The column's floats, given the values with each limit in its bound's place."""
        floats = values.to_numpy(zero_copy_only=False).astype(np.float64)
        stored, self._bounds[name] = store_bounds(floats, censoring.relations)
        rows_by_text = defaultdict(list)
        typed = cells.texts.filter(censoring.cells).to_pylist()
        for row, text in zip(np.flatnonzero(censoring.cells).tolist(), typed, strict=True):
            rows_by_text[text].append(row)
        self.censored[name] = dict(rows_by_text)
        return pa.array(stored)

    def _record_strays(self, name: str, cells: Cells, stray: Mask) -> None:
        positions = np.flatnonzero(stray).tolist()
        self.strays[name] = dict(zip(positions, cells.texts.filter(stray).to_pylist(), strict=True))
        self.notes.warn(
            f"Column {in_quotes(name)} holds numbers except for {counted(len(positions), 'cell')}, "
            f"read as missing: {_cite_cells(cells, stray)}. "
            "Correct the file, or keep the column as text."
        )


def to_series(values: pa.Array) -> pd.Series:
    """Arrow values as pandas values; integers and booleans are nullable only if they have gaps."""
    if values.type == pa.large_string():
        return pd.Series(values, dtype="str")
    return values.to_pandas(types_mapper=_NULLABLE.get if values.null_count else None)


def _as_booleans(present: pa.Array) -> pa.Array | None:
    for part in (present[:FIRST_LOOK], present):
        lower = pc.ascii_lower(part)
        if not numbers.is_among(lower.drop_null(), ("true", "false")).all():
            return None
    return pc.equal(lower, "true")


def _best_mark(present: pa.Array, written: Mask, mark: str) -> tuple[str, Mask]:
    """The decimal mark that fits most cells, preferring the file's, and the cells that it fits."""
    fits = written & matches(present, numbers.NUMBER[mark])
    if fits.sum() < written.sum():
        other = numbers.OTHER_MARK[mark]
        other_fits = written & matches(present, numbers.NUMBER[other])
        rescued, changed = (other_fits & ~fits).sum(), (fits & matches(present, "[.,]")).sum()
        if other_fits.sum() > fits.sum() and outweighs(int(rescued), int(changed)):
            return other, other_fits
    return mark, fits


def _cite_cells(cells: Cells, chosen: Mask) -> str:
    positions = np.flatnonzero(chosen)
    citations = (f"{in_quotes(cells.texts[int(i)].as_py())} in row {i + 1:,}" for i in positions)
    return listed(citations, len(positions))
