"""Guess a legacy code page by how plausible a few words look when decoded with each.

A table has too few words for detectors that need running text. So each decoding gets a cost in
bits, roughly -log2 of each character's frequency in its language, and the cheapest wins. The costs
are rules of thumb, not measured frequencies.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise

_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman")
# Each code page's lower-case letters, the commonest first.
_ALPHABETS = {
    "cp1251": "оаеинтрсвлкмдпуяыгзбьчйіхжшцюфщэъїєёјљњћђўџґ",
    "cp1253": "αοιετνρσκηπςμλυίόάέγδωήύχθφβώξζψϊϋΐ",
    "cp1255": "יוהלמרתאבשנעדםקחפסכגטצןזךףץ",
    "cp1256": "اليمنورتبةدعسهفكقحجأشطصخىزإضثغذءئظؤآپچژگک",
}
# For each CJK code page, the byte ranges of its common characters, and their cost in bits.
_EVERYDAY = {
    "gb18030": {rb"[\xb0-\xd7\xa1\xa3][\xa1-\xfe]": 12.0},
    "cp932": {rb"[\x82\x83].|\x81[\x40-\x7e]": 8.0, rb"[\x88-\x98].": 11.5, rb"[\xa6-\xdf]": 8.0},
    "cp949": {rb"[\xb0-\xc8][\xa1-\xfe]": 10.5},
    "cp950": {rb"[\xa1\xa4-\xc6].": 12.5},
}
# Korean and Chinese use the same byte ranges, but Chinese decoded as Korean has many tense
# consonants, diphthongs and double finals. This matches a decomposed syllable without those.
_USUAL_SYLLABLE = re.compile(
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112]"
    "[\u1161-\u1163\u1165-\u116a\u116d-\u116f\u1172-\u1175]"
    "[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
# A prior: bits subtracted from the cost of the most widely used code pages.
_HEAD_START = {
    "cp1252": 4.0,
    "gb18030": 3.0,
    "cp1251": 3.0,
    "cp932": 3.0,
    "cp949": 2.0,
}
_ASCII, _ACCENTED, _SIGN, _CAPITAL, _OUT_OF_PLACE, _RARE = 4.5, 5.0, 7.0, 1.0, 6.0, 13.0
_SIGNS = "°µ€£§²³±×·–—‘’“”«»…№\u00a0"
_ODD_IN_WESTERN_WORD = re.compile(
    rb"[A-Za-z][\x80-\x90\x9f\xa1-\xac\xaf\xb3\xb9\xbc-\xbf][a-z]|[\x81-\x83].[\x81-\x83]"
)


def likely_code_pages(sample: bytes) -> list[str]:
    """Candidate code pages for these bytes, likeliest first. Some may fail to decode them."""
    costs: dict[str, Callable[[str, str], float]] = {
        **dict.fromkeys(_LATIN_PAGES, _latin_cost),
        **{page: partial(_alphabet_cost, letters) for page, letters in _ALPHABETS.items()},
        **{page: partial(_ideograph_cost, page) for page in _EVERYDAY},
    }
    totals = {}
    for page, cost in costs.items():
        text = " " + sample.decode(page, "replace")
        totals[page] = -_HEAD_START.get(page, 0.0) + sum(
            _ascii_cost(before, character, page) if character.isascii() else cost(before, character)
            for before, character in pairwise(text)
        )
    ranked = sorted(totals, key=totals.__getitem__)
    if ranked[0] not in _LATIN_PAGES:
        return ranked
    # A few accents say little about the language, so they mean Western text unless they look odd.
    if not _ODD_IN_WESTERN_WORD.search(sample):
        return ["cp1252", *ranked]
    from charset_normalizer import from_bytes

    return [
        match.encoding for match in from_bytes(sample, cp_isolation=list(_LATIN_PAGES))
    ] + ranked


def _is_foreign(character: str) -> bool:
    return character.isalpha() and not character.isascii()


def _ascii_cost(before: str, character: str, page: str) -> float:
    mixes_scripts = page not in _LATIN_PAGES and character.islower() and _is_foreign(before)
    return _ASCII + (_OUT_OF_PLACE if mixes_scripts else 0)


def _case_cost(before: str, character: str) -> float:
    if not character.isupper():
        return 0.0
    return _CAPITAL + _OUT_OF_PLACE if before.islower() else _CAPITAL


def _latin_cost(before: str, character: str) -> float:
    if character in _SIGNS or not character.isalpha():
        cost = _SIGN if character in _SIGNS else _RARE
    else:
        cost = _ACCENTED + _case_cost(before, character)
    return cost if before.isascii() else cost + _OUT_OF_PLACE / 2  # accents seldom come in runs


def _alphabet_cost(letters: str, before: str, character: str) -> float:
    rank = letters.find(character.lower())
    if rank < 0:
        return _SIGN if character in _SIGNS else _RARE
    # Frequencies fall about geometrically, from a tenth for the commonest letter.
    cost = math.log2(10) - rank * math.log2(0.9) + _case_cost(before, character)
    return cost + _OUT_OF_PLACE if before.isascii() and before.isalpha() else cost


def _ideograph_cost(page: str, before: str, character: str) -> float:
    code = character.encode(page, "replace")
    found = (cost for pattern, cost in _EVERYDAY[page].items() if re.fullmatch(pattern, code))
    cost = next(found, 2 * _RARE)
    if page == "cp949" and not _USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", character)):
        cost += _OUT_OF_PLACE
    return cost + _OUT_OF_PLACE if before.isascii() and before.islower() else cost
