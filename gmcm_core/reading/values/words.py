"""Columns of words: true and false, and whether "NA" is a gap or a category."""

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import FIRST_LOOK, Mask, all_match, matches
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.values.numbers import MISSING_IN_TEXT, is_among

# Beside any of these, NA is North America.
_REGIONS = "^(?:EMEA|APAC|APJ|ASPAC|JAPAC|LATAM|LatAm|LAC|MENA|ANZ|DACH|EU|EUW|OCE)$"
_MIN_CODES = 3  # distinct values needed; two in capitals are usually YES and NO, or POS and NEG


def as_booleans(present: pa.Array) -> pa.Array | None:
    """The column as true and false, if it has no other words."""
    for part in (present[:FIRST_LOOK], present):
        lower = pc.ascii_lower(part)
        if not is_among(lower.drop_null(), ("true", "false")).all():
            return None
    return pc.equal(lower, "true")


def missing_among_words(name: str, texts: pa.Array, absent: Mask, notes: Notes) -> Mask:
    """Which tidy texts, other than the `absent` ones, mean "missing" in a column of words."""
    missing = is_among(texts, MISSING_IN_TEXT) & ~absent
    if not missing.any() or not (code := is_among(texts, ("NA",)) & missing).any():
        return missing
    others = pc.unique(texts.filter(~missing & ~absent))
    two_letters = all_match(others, "^[A-Z]{2}$")
    if two_letters or matches(others, _REGIONS).any():
        notes.add(
            f"Column {in_quotes(name)} holds {'two-letter codes' if two_letters else 'regions'}, "
            'so "NA" was kept as a code. If it means missing, add it to the missing values.',
            doubtful=two_letters,
        )
        return missing & ~code
    are_codes = len(others) >= _MIN_CODES and all_match(others, "^[A-Z][A-Z0-9]{0,4}$")
    if are_codes and matches(others, "^[A-Z]{2}$").any():
        notes.warn(
            f'"NA" was read as missing in column {in_quotes(name)}, whose values look much '
            "like it. If it is one of them, keep the column as text."
        )
    return missing
