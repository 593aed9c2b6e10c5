"""Decide whether the point or the comma is the decimal mark."""

from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import Cells, Stored, all_match, as_mask, matches
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import ReadOptions
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.choices import Lists, judge_lists
from gmcm_core.reading.values.flags import split_flags
from gmcm_core.reading.values.numbers import (
    MISSING_IN_NUMBERS,
    NUMBER,
    OTHER_MARK,
    is_among,
    plain_floats,
    tidy,
)

MARK_NAMES = {".": "point", ",": "comma"}
# The thresholds are rules of thumb.
_CELLS_PER_SLIP = 5  # one cell for every five others may be a typo; see `outweighs`
_DECISIVE_LEAD = 50  # stop the vote once one mark leads by this many columns


@dataclass(frozen=True)
class DecimalMark:
    """The file's decimal mark.

    `chosen` means that the user gave it, and `evident` that the user or the columns' vote settled
    it.
    """

    mark: str
    chosen: bool
    evident: bool
    delimiter: str | None


def find_decimal_mark(samples: Iterable[Cells], options: ReadOptions, notes: Notes) -> DecimalMark:
    """Choose the decimal mark by a vote of the columns that parse with only one of the two."""
    if options.decimal is not None:
        return DecimalMark(options.decimal, True, True, options.delimiter)
    votes, has_commas = dict.fromkeys(OTHER_MARK, 0), False
    doubtful_commas = False
    for cells in samples:
        if abs(votes["."] - votes[","]) >= _DECISIVE_LEAD:
            break
        texts = tidy(cells.texts.filter(cells.stored == Stored.TEXT))
        texts = texts.filter(
            as_mask(texts.is_valid()) & ~is_among(texts, ("", *MISSING_IN_NUMBERS))
        )
        # The full patterns are slow to compile, which adds up over thousands of columns.
        if plain_floats(texts) is None:
            texts = _without_bounds(split_flags(texts)[0])
        if plain_floats(texts) is not None:
            marked = texts.filter(pc.match_substring(texts, "."))
            if not all_match(marked, r"^[-+]?[1-9]\d{0,2}\.\d{3}$"):
                votes["."] += 1
            continue
        # "1,3" may be two chosen options, and is then no evidence for other columns.
        if lists := judge_lists(texts):
            doubtful_commas |= lists is Lists.POSSIBLY and options.delimiter != ","
            continue
        # Skip cells with several points and no comma: 192.168.100.200 is not a number.
        marked = texts.filter(matches(texts, r",|^[^.]*\.[^.]*$"))
        if len(marked) == 0:
            continue
        fits = {mark: int(matches(marked, NUMBER[mark]).sum()) for mark in OTHER_MARK}
        best = max(fits, key=lambda mark: fits[mark])
        if 2 * matches(texts, NUMBER[best]).sum() > len(texts):
            rescued = fits[best] - fits[OTHER_MARK[best]]
            changed = int(matches(marked, f"[{OTHER_MARK[best]}]").sum())
            if outweighs(rescued, changed):
                votes[best] += 1
            has_commas |= bool(matches(marked, ",").any())
    evident = votes["."] != votes[","]
    is_likely = doubtful_commas or (has_commas and options.delimiter == ";")
    use_comma = votes[","] > votes["."] if evident else is_likely
    if use_comma:
        notes.add("The decimal mark is a comma.")
    return DecimalMark("," if use_comma else ".", False, evident, options.delimiter)


def _without_bounds(texts: pa.Array) -> pa.Array:
    """The uncensored texts, plus the limits of the bounds if the former have no "." or ","."""
    censoring = find_censoring(texts)
    others = texts.filter(~censoring.cells)
    if not censoring.cells.any() or matches(others, "[.,]").any():
        return others
    return pa.concat_arrays([others, censoring.limits.drop_null()])


def outweighs(rescued: int, changed: int) -> bool:
    """Whether a decimal mark makes enough cells parse (`rescued`) to justify rereading others.

    `changed` counts the cells whose value it would alter. One typo such as 1,5 among five values
    such as 1.234 must not turn those into thousands.
    """
    return _CELLS_PER_SLIP * rescued > changed


def report_ambiguity(name: str, numbers: pa.Array, decimal: DecimalMark, notes: Notes) -> None:
    """Warn about a column, read with the file's mark, that the other mark would fit as well."""
    other = OTHER_MARK[decimal.mark]
    if decimal.chosen or not all_match(numbers, r"^[^.,]*([.,]\d{3}[^\d.,]*)?$"):
        return
    marked = matches(numbers, "[.,]")
    if not marked.any() or not all_match(numbers, NUMBER[other]):
        return
    example = pc.drop_null(numbers.filter(marked))[0].as_py()
    as_decimal = decimal.mark in example
    # 1.234 is normally a decimal. It is doubtful in a semicolon-separated file, or beside integers
    # such as 980 in any file that is not comma-separated.
    ordinary = decimal.mark == "." and (
        decimal.delimiter == "," or (decimal.delimiter != ";" and marked.all())
    )
    if as_decimal and (decimal.evident or ordinary):
        return
    mark = decimal.mark if as_decimal else other
    notes.warn(
        f"Column {in_quotes(name)} is ambiguous: the {MARK_NAMES[mark]} in {in_quotes(example)} "
        "could be a decimal mark or a thousands separator, and was read as "
        f"{'a decimal mark' if as_decimal else 'a thousands separator'}. "
        f"If that is wrong, set the decimal mark to a {MARK_NAMES[other]}."
    )


def holds_lists(name: str, present: pa.Array, decimal: DecimalMark, notes: Notes) -> bool:
    """Whether cells such as "1,3" list chosen options, rather than being numbers."""
    lists = judge_lists(present)
    if lists is Lists.SURELY or (lists and decimal.mark == "."):
        remark = "Lists of chosen options were kept as text"
        if lists is not Lists.SURELY:
            remark += " (for numbers, set the decimal mark to a comma)"
        notes.remark(remark, name, recodes=True)
        return True
    is_doubtful = lists is Lists.PROBABLY or (lists and not decimal.evident)
    if is_doubtful and not decimal.chosen:
        notes.warn(
            f"Column {in_quotes(name)} was read as numbers, but may list chosen options. "
            "If it does, keep the column as text."
        )
    return False
