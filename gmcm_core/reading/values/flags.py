"""Numbers that carry a flag, as statistical offices write them: 28.6 p, 28.6 [e], 28.6*."""

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import Mask, matches
from gmcm_core.reading.values.numbers import is_number

# Eurostat's letters, such as b (break), e (estimated) and p (provisional), and footnote marks.
_FLAG = r"(?: +[bcdefimnprsuz]{1,3}| +[EPR]| *[\[(][A-Za-z]{1,2}[\])]| *[*†‡]{1,3})"
_FLAGGED = rf"^(?P<number>.*\d)(?P<flag>{_FLAG})$"
# Suffixes that are almost surely flags. Other flag letters could be units, such as s, d and m.
_NO_UNIT = r"\d(?: +[bdeu]*[bepruEPR]| *[\[(][bepru][\])]| *[*†‡]+)$"
_EMPTY_FLAG = r"\d $"  # Eurostat writes a trailing space where a value has no flag
_OTHER_SUFFIX = r"^[-+]?[\d.,]+ *\pL{1,3}$"


def split_flags(texts: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Split tidy texts into the text without a possible flag, and that flag or null."""
    if not matches(texts, rf"\d{_FLAG}$").any():
        return texts, pa.nulls(len(texts), texts.type)
    parts = pc.extract_regex(texts, _FLAGGED)
    flagged = is_number(parts.field("number"))
    flags = pc.if_else(flagged, pc.utf8_trim_whitespace(parts.field("flag")), None)
    return pc.if_else(flagged, parts.field("number"), texts), flags


def are_flags(typed: pa.Array, texts: pa.Array, flagged: Mask) -> bool:
    """Whether what follows a column's numbers are flags, rather than units or parts of a name.

    Letters that may be units, as in "5 d", count only if the column also has a sure flag, or one of
    Eurostat's marks: ":" for a missing value, or a trailing space.
    """
    if not flagged.any() or matches(texts.filter(~flagged), _OTHER_SUFFIX).any():
        return False
    return bool(matches(texts, _NO_UNIT).any() or matches(typed, rf"{_EMPTY_FLAG}|^:").any())
