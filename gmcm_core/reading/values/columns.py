"""Give each column of cells its type: numbers, true or false, dates or text."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.measurement.bounds import (
    UNDETECTED,
    Relation,
    are_measurements,
    store_bounds,
)
from gmcm_core.measurement.ratings import is_non_answer
from gmcm_core.reading.grid import Cells, Mask, Stored, as_mask, matches
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import ReadOptions, Taken
from gmcm_core.reading.values import numbers
from gmcm_core.reading.values.censoring import Censoring, find_censoring
from gmcm_core.reading.values.decimals import DecimalMark, holds_lists, outweighs, report_ambiguity
from gmcm_core.reading.values.durations import find_times
from gmcm_core.reading.values.findings import Findings, cite_cells
from gmcm_core.reading.values.flags import are_flags, split_flags
from gmcm_core.reading.values.labels import Labels
from gmcm_core.reading.values.spelling import final_numbers, report_spelling
from gmcm_core.reading.values.words import as_booleans, missing_among_words

# Rule of thumb: a column with a larger share of words is text, not numbers with typos.
_MAX_STRAY_SHARE = 0.2
_EXAMINED_STRAYS = 100
_MIN_SAMPLED_WORDS = 100
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
_PLAIN = {pa.int64(): np.int64, pa.float64(): np.float64}
_BOUND = r"^[<>≤≥]=? ?[-+]?[\d.,]"
_RANGE = r"^\d[\d.,]* ?(?:[-–—]|to) ?<?\d[\d.,]*$"
_WITH_UNIT = r"^[-+]?\d[\d.,]*(?:\s[\pL°][\pL/²³]*|[a-zµ°][\pL/²³]+|[gms])$"


class ColumnReader:
    """Converts a table's columns one by one, and collects strays, bounds and codes in `found`."""

    def __init__(self, options: ReadOptions, decimal: DecimalMark, notes: Notes) -> None:
        self.options, self.decimal, self.notes = options, decimal, notes
        self.found = Findings(options, decimal, notes)
        self._absent = ("", *(marker.strip() for marker in options.missing))

    def read(self, name: str, cells: Cells, floats: pa.Array | None) -> pd.Series:
        """The values of one column, given its `floats` if every cell is a plain number."""
        as_typed = name in self.options.text_columns
        if not as_typed and (series := self.read_values(name, cells, floats)) is not None:
            return series
        texts = numbers.tidy(cells.texts.fill_null(""))
        missing = numbers.is_among(texts, self._absent)
        if not as_typed:
            missing |= missing_among_words(name, texts, missing, self.notes)
        missing &= cells.stored != Stored.QUOTED
        self.found.record_markers(name, texts, missing)
        return to_series(_without(cells.texts, missing))

    def read_rating(self, name: str, typed: Cells, coded: Cells, labels: Labels) -> pd.Series:
        """Read cells such as "1 - Never" as numbers. `coded` is `typed` without the labels."""
        texts = numbers.tidy(typed.texts.fill_null(""))
        respelled = as_mask(pc.not_equal(texts, coded.texts))
        refused = self.found.non_answers(
            name, labels.non_answers, numbers.to_floats_or_nan(coded.texts)
        )
        said = [text for text in pc.unique(texts).to_pylist() if is_non_answer(text)]
        unanswered = numbers.is_among(texts, tuple(said))
        cells = Cells(_without(coded.texts, refused | unanswered), coded.stored)
        if (series := self.read_values(name, cells)) is None:
            return self.read(name, typed, None)
        self.found.record_originals(name, respelled, typed.texts.filter(respelled))
        self.found.record_markers(name, texts, unanswered)
        self.notes.remark("Labelled answers were read as their numbers", name, recodes=True)
        self.found.descriptions[name] = f"({labels.key})"
        return series

    def read_times(self, name: str, cells: Cells) -> pd.Series | None:
        """The seconds of a column of durations, or None if it holds anything else."""
        texts, missing, present = self._without_gaps(cells)
        if (values := self._as_seconds(name, cells, present)) is None:
            return None
        self.found.record_markers(name, texts, missing)
        return to_series(values)

    def read_values(
        self, name: str, cells: Cells, floats: pa.Array | None = None
    ) -> pd.Series | None:
        """The values of one column, or None if it is text."""
        texts, missing, present = cells.texts, np.zeros(len(cells.texts), bool), cells.texts
        if floats is None:
            if _are_words(self._without_gaps(cells.sample())[2]):
                return None
            texts, missing, present = self._without_gaps(cells)
            floats = numbers.plain_floats(present)
        if missing.all():
            self.notes.remark("There are no values", name)
            values = pa.nulls(len(texts), pa.float64())
        elif cells.stored.any() and (missing | (cells.stored == Stored.DATE)).all():
            values = pc.cast(present, pa.timestamp("us"))
        elif floats is not None:
            values = self._as_numbers(name, cells, present, floats)
        elif holds_lists(name, present, self.decimal, self.notes):
            return None
        elif (values := as_booleans(present)) is None:
            seconds = self._as_seconds(name, cells, present)
            values = self._as_numbers(name, cells, present, None) if seconds is None else seconds
        if values is None:
            return None
        self.found.record_markers(name, texts, missing)
        return to_series(values)

    def _without_gaps(self, cells: Cells) -> tuple[pa.Array, Mask, pa.Array]:
        """The tidy texts, the mask of missing cells, and the texts with null in those cells."""
        texts = numbers.tidy(cells.texts.fill_null(""))
        missing = numbers.is_among(texts, (*self._absent, *numbers.MISSING_IN_NUMBERS))
        return texts, missing, _without(texts, missing)

    def without_codes(self, name: str, values: pa.Array, limits: Mask | None = None) -> pa.Array:
        """Set declared and detected missing-value codes to null, except in the mask `limits`."""
        floats = np.asarray(values.to_numpy(zero_copy_only=False), np.float64)
        if limits is not None:
            floats = np.where(limits, np.nan, floats)
        coded = np.zeros(len(floats), bool)
        if self.options.missing:  # by value, so that "-999" also covers -999.0
            markers = pa.array(self.options.missing, pa.large_string())
            coded = np.isin(floats, numbers.to_floats_or_nan(markers, self.decimal.mark))
            for code in np.unique(floats[coded]):
                self.notes.remark(f'"{code:.15g}" was read as missing', name)
            floats = np.where(coded, np.nan, floats)
        if name in self.options.zero_missing and name not in self.options.keep_codes:
            coded |= self.found.codes.declare(name, floats, 0.0)
            self.notes.remark('"0" was read as missing', name)
        coded |= self.found.codes.find(name, floats)
        if coded.any():
            self.found.record_originals(
                name, coded, pa.array(map(str, values.filter(coded).to_pylist()))
            )
        return _without(values, coded)

    def _as_seconds(self, name: str, cells: Cells, present: pa.Array) -> pa.Array | None:
        if (times := find_times(present)) is None:
            return None
        is_time = ~np.isnan(times.seconds)
        stray = as_mask(present.is_valid()) & ~is_time
        if not _are_slips(int(stray.sum()), int(is_time.sum())):
            return None
        is_certain = times.is_certain or (cells.stored == Stored.DURATION).any()
        if not is_certain and name not in self.options.ordered_columns:
            self.found.times[Taken.TIME_OF_DAY if times.fits_a_clock else Taken.DURATION].append(
                name
            )
            if times.fits_a_clock:
                return None
        else:
            self.notes.remark("Durations were read as seconds", name)
        if not times.has_hours:
            self.notes.remark("Times with one colon were read as minutes and seconds", name)
        if stray.any():
            self.found.strays[name] = dict(_numbered(cells, stray))
        self.found.durations.append(name)
        self.found.record_originals(name, is_time, cells.texts.filter(is_time))
        return pa.array(times.seconds, from_pandas=True)

    def _as_numbers(
        self, name: str, cells: Cells, present: pa.Array, floats: pa.Array | None
    ) -> pa.Array | None:
        """The column as numbers, or None if it is text.

        `present` holds its texts, with null where missing. `floats` is given if they all parsed as
        plain numbers.
        """
        written = as_mask(present.is_valid()) & (cells.stored != Stored.NUMBER)
        if floats is None or (self.decimal.mark != "." and written.any()):
            return self._respelled(name, cells, present, written)
        if (values := final_numbers(name, present, floats, self.notes)) is None:
            return None
        # In a comma-separated file, a point is taken as the decimal mark without a warning.
        if self.decimal.delimiter != ",":
            spelled = _without(present, ~written).drop_null()
            report_ambiguity(name, spelled, self.decimal, self.notes)
        return self.without_codes(name, values)

    def _respelled(
        self, name: str, cells: Cells, present: pa.Array, written: Mask
    ) -> pa.Array | None:
        """The slow path of `_as_numbers`: separators, currencies, flags, bounds and stray words.

        `written` marks the cells that the file stores as text.
        """
        is_present = as_mask(present.is_valid())
        bare, flags = split_flags(present)
        flagged = as_mask(flags.is_valid())
        if has_flags := are_flags(cells.texts, present, flagged):
            present = bare
        censoring = find_censoring(present)
        mark, fits = _best_mark(present, written & ~censoring.cells, self.decimal.mark)
        stray = written & ~fits & ~censoring.cells
        if not self._is_numeric(name, cells, is_present, stray, censoring):
            return None
        # Limits are parsed along with the other numbers; `_store_bounds` makes bounds of them
        # again.
        in_place = pc.if_else(fits, present, censoring.limits_with(mark))
        spelled = in_place.drop_null()
        total = int((is_present & (censoring.relations != Relation.UNDETECTED)).sum())
        if not report_spelling(name, spelled, mark, self.decimal.mark, total, self.notes):
            return None
        plain = pc.if_else(written, numbers.to_plain(in_place, mark), present)
        values = final_numbers(name, plain, pc.cast(plain, pa.float64()), self.notes)
        if values is None:
            return None
        if mark == self.decimal.mark:
            report_ambiguity(name, spelled, self.decimal, self.notes)
        if stray.any():
            self.found.strays[name] = dict(_numbered(cells, stray))
        if has_flags:
            self.found.flags[name] = pc.unique(flags.drop_null()).to_pylist()
        marked = fits & (flagged | matches(present, f"%|{numbers.CURRENCY}"))
        self.found.record_originals(name, marked, cells.texts.filter(marked))
        values = self.without_codes(name, values, censoring.cells)
        return (
            self._store_bounds(name, cells, values, censoring) if censoring.cells.any() else values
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
                f"values are not numbers: {cite_cells(_numbered(cells, stray), words)}. "
                "If they mean missing, add them to the missing values."
            )
        elif matches(sample, _WITH_UNIT).all():
            self.notes.warn(
                f"Column {in_quotes(name)} was kept as text, because its numbers carry a unit, "
                f"as in {in_quotes(sample[0].as_py())}. "
                "To use them, move the unit into the column name."
            )
        return False

    def _store_bounds(
        self, name: str, cells: Cells, values: pa.Array, censoring: Censoring
    ) -> pa.Array:
        """Encode and record a column's bounds. In `values`, each is still its plain limit."""
        floats = values.to_numpy(zero_copy_only=False).astype(np.float64)
        stored, self.found.bounds[name] = store_bounds(floats, censoring.relations)
        rows_by_text = defaultdict(list)
        for row, text in _numbered(cells, censoring.cells):
            rows_by_text[text].append(row)
        self.found.censored[name] = dict(rows_by_text)
        return pa.array(stored)


def to_series(values: pa.Array) -> pd.Series:
    """Arrow values as pandas values; integers and booleans are nullable only if they have gaps."""
    if values.type == pa.large_string():
        return pd.Series(values, dtype="str")
    if values.type in _PLAIN and not values.null_count and values.buffers()[1].is_mutable:
        shared = np.frombuffer(values.buffers()[1], _PLAIN[values.type])  # no copy, yet writable
        return pd.Series(shared[values.offset : values.offset + len(values)], copy=False)
    return values.to_pandas(types_mapper=_NULLABLE.get if values.null_count else None)


def _without(values: pa.Array, gaps: Mask) -> pa.Array:
    return pc.if_else(gaps, None, values) if gaps.any() else values


def _are_slips(words: int, values: int) -> bool:
    return words <= max(1, _MAX_STRAY_SHARE * (words + values)) and words < values


def _are_words(sample: pa.Array) -> bool:
    """A quick test for a text column: the sample is large, and no cell starts like a value."""
    value = rf"^(?:[^\pL]|{numbers.CURRENCY}|(?i:inf|true|false)|{UNDETECTED}$)"
    return (
        len(sample) - sample.null_count >= _MIN_SAMPLED_WORDS and not matches(sample, value).any()
    )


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


def _numbered(cells: Cells, chosen: Mask) -> Iterable[tuple[int, str]]:
    return zip(np.flatnonzero(chosen).tolist(), cells.texts.filter(chosen).to_pylist(), strict=True)
