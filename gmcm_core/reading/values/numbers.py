"""The ways people spell numbers and missing values."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import FIRST_LOOK, Mask, as_mask, is_bare, matches

# Among words, only markers that are hardly ever a value in their own right mean "missing".
MISSING_IN_TEXT = ("NA", "N/A", "n/a", "#N/A", "NaN", "<NA>", "NULL", "?")
MISSING_IN_NUMBERS = (
    *MISSING_IN_TEXT,
    *("na", "Na", "n.a.", "N.A.", "nan", "NAN", "-nan", "null", "Null", "None", "none", "\\N"),
    *("#NA", "#NV", "-", "--", "---", "–", "—", "−", ".", "..", "..."),
    # Statistical offices say why a value is missing: it is confidential, or does not apply.
    *(":", *(f": {flag}" for flag in "bcdemnpuz"), ": cd", ": @C", ": @N", "[c]", "[x]", "[z]"),
)

OTHER_MARK = {".": ",", ",": "."}
CURRENCY = r"(?:(?:US|[RAC])?\p{Sc}|USD|EUR|GBP|CHF)"
_SPACES = r" \x{a0}\x{202f}\x{2009}"
_INVISIBLE = "\u200b\u200e\u200f\ufeff"
_MINUS = r"\-−–‐‑"
_FULL_WIDTH = r"^[\x{ff01}-\x{ff5e} -~]*[\x{ff10}-\x{ff19}][\x{ff01}-\x{ff5e} -~]*$"


def _pattern(decimal: str) -> str:
    mark, other = f"[{decimal}]", f"[{OTHER_MARK[decimal]}]"
    gap, sign = f"[{_SPACES}]?", f"[+{_MINUS}]"
    grouped = (
        rf"[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+|(?:['’{_SPACES}]\d{{3}})+)"
        + (r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else "")  # as in India
    )
    ungrouped = rf"(?:\d+{mark}?\d*|{mark}\d+)"
    digits = rf"(?:{ungrouped}|(?:{grouped})(?:{mark}\d*)?)"
    amount = f"(?:{CURRENCY}{gap}{digits}|{digits}(?:{gap}(?:%|{CURRENCY}))?)"
    forms = [
        rf"{sign}?(?:{ungrouped}[eE]{sign}?\d+|{amount}|(?i:inf|infinity)|∞)",
        rf"{CURRENCY}{gap}(?:{sign}{digits}|\({digits}\))",
        rf"\({amount}\)|{digits}[{_MINUS}]",
    ]
    return f"^(?:{'|'.join(forms)})$"


NUMBER = {decimal: _pattern(decimal) for decimal in OTHER_MARK}


def tidy(texts: pa.Array) -> pa.Array:
    """The texts without padding, and with full-width digits as ordinary ones."""
    if is_bare(texts):
        return texts
    texts = pc.utf8_trim_whitespace(texts)
    if pc.all(pc.string_is_ascii(texts)).as_py() is not False:
        return texts
    texts = pc.utf8_trim(texts, _INVISIBLE)
    wide = matches(texts, _FULL_WIDTH)
    return pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts) if wide.any() else texts


def is_among(texts: pa.Array, choices: tuple[str, ...]) -> Mask:
    """Which texts equal one of the choices."""
    return as_mask(pc.is_in(texts, pa.array(choices, texts.type)))


def is_number(texts: pa.Array) -> Mask:
    """Which tidy texts are numbers, with either decimal mark."""
    return matches(texts, "|".join(NUMBER.values()))


def plain_floats(texts: pa.Array) -> pa.Array | None:
    """The texts as floats if Arrow can cast them all, and none is NaN; otherwise None."""
    try:
        pc.cast(texts[:FIRST_LOOK], pa.float64())  # a failing cast is slow, so a few cells go first
        floats = pc.cast(texts, pa.float64())
    except pa.ArrowInvalid:
        return None
    return None if pc.any(pc.is_nan(floats)).as_py() else floats


def to_plain(texts: pa.Array, decimal: str) -> pa.Array:
    """Respell texts that match `NUMBER[decimal]` so that Arrow reads them.

    No arithmetic is done, not even for percentages, so each number is rounded only once.
    """
    texts = pc.replace_substring(texts, OTHER_MARK[decimal], "")
    texts = pc.replace_substring(texts, decimal, ".")
    if not matches(texts, r"[^-+.\deE]|-$").any():
        return texts
    for pattern, replacement in [
        (f"{CURRENCY}|['’{_SPACES})]", ""),
        (f"[({_MINUS}]", "-"),
        (r"^(.*)-$", r"-\1"),
        ("%", "e-2"),
        ("∞", "inf"),
    ]:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def to_floats_or_nan(texts: pa.Array, decimal: str = ".") -> np.ndarray:
    """The texts as floats, and NaN for those that are not numbers with this decimal mark."""
    texts = tidy(texts)
    numbers = pc.if_else(matches(texts, NUMBER[decimal]), texts, None)
    floats = pc.cast(to_plain(numbers, decimal), pa.float64())
    return np.asarray(floats.to_numpy(zero_copy_only=False))
