"""Give each column of cells its type: numbers, true or false, dates or text."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading import numbers
from gmcm_core.reading.decimals import MARK_NAMES, DecimalMark, outweighs, report_ambiguity
from gmcm_core.reading.grid import FIRST_LOOK, Cells, Mask, Stored, all_match, as_mask, matches
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes, listed
from gmcm_core.reading.table import ReadOptions
from gmcm_core.reading.typed import to_series
from gmcm_core.wording import counted

_MAX_STRAY_SHARE = 0.2  # with more words than this, they are data rather than slips
_EXAMINED_STRAYS = 100
_BOUND = r"^[<>≤≥]=? ?[-+]?[\d.,]"
_WITH_UNIT = r"^[-+]?\d[\d.,]*(?:\s[\pL°][\pL/²³]*|[a-zµ°][\pL/²³]+|[gms])$"


@dataclass
class ColumnReader:
    """Reads the columns of one table, and gathers their stray words and shared assumptions."""

    options: ReadOptions
    decimal: DecimalMark
    notes: Notes
    strays: dict[str, dict[int, str]] = field(default_factory=dict)
    _columns_by_remark: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def read(self, name: str, cells: Cells) -> pd.Series:
        """The values of one column."""
        texts = numbers.tidy(cells.texts.fill_null(""))
        declared = tuple(marker.strip() for marker in self.options.missing)
        absent = numbers.is_among(texts, ("", *declared))
        if name in self.options.text_columns:
            return to_series(pc.if_else(absent, None, cells.texts))
        missing = absent | numbers.is_among(texts, numbers.MISSING_IN_NUMBERS)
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
        for marker in pc.unique(texts.filter(missing & ~absent)).to_pylist():
            self._remark(f"{in_quotes(marker)} was read as missing", name)
        return to_series(values)

    def finish(self) -> None:
        """Write one note for each assumption, naming the columns that it applies to."""
        for remark, names in self._columns_by_remark.items():
            self.notes.add(f"{remark} in {list_in_quotes(names)}.")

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
            plain, stray = present, np.zeros(len(present), bool)
        else:
            mark, fits = _best_mark(present, written, mark)
            stray = written & ~fits
            if not self._is_numeric(name, cells, is_present, stray):
                return None
            spelled = pc.if_else(fits, present, None)
            if not self._report_spelling(name, spelled.drop_null(), mark, int(is_present.sum())):
                return None
            plain = pc.if_else(written, numbers.to_plain(spelled, mark), present)
        values = self._parse(name, plain)
        if values is None:
            return None
        if mark == self.decimal.mark:
            report_ambiguity(name, present.filter(written & ~stray), self.decimal, self.notes)
        if stray.any():
            self._record_strays(name, cells, stray)
        return numbers.without_markers(values, self.options.missing, mark)

    def _is_numeric(self, name: str, cells: Cells, is_present: Mask, stray: Mask) -> bool:
        total, words = int(is_present.sum()), int(stray.sum())
        if words <= max(1, _MAX_STRAY_SHARE * total) and 2 * words < total:
            return True
        sample = numbers.tidy(cells.texts.filter(stray)[:_EXAMINED_STRAYS])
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

    def _record_strays(self, name: str, cells: Cells, stray: Mask) -> None:
        positions = np.flatnonzero(stray).tolist()
        self.strays[name] = dict(zip(positions, cells.texts.filter(stray).to_pylist(), strict=True))
        self.notes.warn(
            f"Column {in_quotes(name)} holds numbers except for {counted(len(positions), 'cell')}, "
            f"read as missing: {_cite_cells(cells, stray)}. "
            "Correct the file, or keep the column as text."
        )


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
