"""Convert the spellings of a numeric column, and say what was assumed about them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import FIRST_LOOK, all_match, matches
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import EXACT_INTEGERS
from gmcm_core.reading.values import numbers
from gmcm_core.reading.values.decimals import MARK_NAMES
from gmcm_core.wording import counted


def report_spelling(
    name: str, spelled: pa.Array, mark: str, file_mark: str, total: int, notes: Notes
) -> bool:
    """Note how currencies, separators and percentages were read. False if currencies are mixed."""
    unusual = spelled.filter(matches(spelled, rf"[^-+\deE{mark}]|-$"))
    found = pc.extract_regex(unusual, f"(?P<sign>{numbers.CURRENCY})").drop_null()
    currencies = pc.unique(found.field("sign")).to_pylist()
    if len(currencies) > 1:
        notes.warn(
            f"Column {in_quotes(name)} was kept as text, because it mixes the currencies "
            f"{list_in_quotes(currencies)}. Convert the amounts to one currency."
        )
        return False
    if currencies:
        notes.remark(f"The currency sign {in_quotes(currencies[0])} was dropped", name)
    if mark != file_mark:
        notes.warn(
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
            notes.remark(remark, name)
    if 0 < (percentages := int(matches(unusual, "%").sum())) < total:
        notes.warn(
            f"Only {percentages:,} of the {total:,} values in column {in_quotes(name)} have a "
            "percent sign, and only those were divided by 100. Check that they share a scale."
        )
    return True


def final_numbers(name: str, plain: pa.Array, floats: pa.Array, notes: Notes) -> pa.Array | None:
    """The column as integers where possible, else as `floats`; None if it must stay text.

    IDs stay text where conversion would alter them: leading zeros, phone numbers, and integers
    beyond 64 bits. `plain` holds the texts that `floats` were parsed from.
    """
    padded = plain.filter(pc.starts_with(plain, "0"))
    padded = padded.filter(matches(padded, r"^0\d")) if len(padded) else padded
    if len(padded) and matches(padded, r"^\d+$").any():
        notes.remark("Numbers with leading zeros were kept as text", name)
        return None
    if len(padded):
        notes.warn(
            f"Leading zeros, as in {in_quotes(padded[0].as_py())}, were dropped in column "
            f"{in_quotes(name)}. If the values are codes, keep the column as text."
        )
    values = floats.to_numpy(zero_copy_only=False)
    if not (np.floor(values[:FIRST_LOOK]) < values[:FIRST_LOOK]).any():
        spelled = plain.drop_null()
        if all_match(spelled, r"^\+\d{9,}$"):
            notes.remark("Numbers that look like telephone numbers were kept as text", name)
            return None
        if all_match(spelled, r"^\d+E\d+$"):
            notes.warn(
                f"Values such as {in_quotes(spelled[0].as_py())} in column {in_quotes(name)} were "
                "read in scientific notation. If they are codes, keep the column as text."
            )
        if _are_digits(plain) or _are_digits(pc.ascii_ltrim(plain, "+-")):
            return _integers(name, plain, floats, notes)
    if (extreme := (values == 0) | np.isinf(values)).any():
        zeros = plain.filter(extreme)
        if len(lost := zeros.filter(matches(zeros, "^[^eE]*[1-9]"))):
            notes.warn(
                f"Column {in_quotes(name)} has {counted(len(lost), 'number')} too small or too "
                f"large to store, such as {in_quotes(lost[0].as_py())}, read as zero or infinity. "
                "To keep their order, save their logarithms instead."
            )
    return floats


def _are_digits(texts: pa.Array) -> bool:
    return bool(pc.all(pc.ascii_is_decimal(texts)).as_py())


def _integers(name: str, plain: pa.Array, floats: pa.Array, notes: Notes) -> pa.Array | None:
    if np.nanmax(np.abs(floats.to_numpy(zero_copy_only=False))) < EXACT_INTEGERS:
        return floats.cast(pa.int64(), safe=False)
    try:
        return pc.cast(pc.ascii_ltrim(plain, "+"), pa.int64())
    except pa.ArrowInvalid:
        notes.remark("Whole numbers too long to store exactly were kept as text", name)
        return None
