"""Rating scales in words: the order of their levels, and the levels as numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

MAX_RATING_LEVELS = 11  # a scale from 0 to 10 is the longest in common use

_MAX_SPELLINGS = 200  # distinct cells; a scale has a few levels, each typed in a few ways

_NON_ANSWERS = (
    "don't know; do not know; I don't know; DK; unknown; not sure; unsure; can't say; no opinion; "
    "not applicable; does not apply; N/A; NA; prefer not to say; prefer not to answer; "
    "rather not say; refused; no answer; no response; don't know/not applicable; "
    "don't know/not sure"
)

# The adverbs of one half of a bipolar (Likert) scale: those of its end point, and then the possible
# lists of inner levels, strongest first. "-" stands for no adverb, as in plain "agree".
_AGREEMENT_ENDS = ("strongly", "completely", "totally")
_SATISFACTION_ENDS = ("very", "extremely", "completely", "highly")
_INNER_STEPS = (
    "-", "somewhat", "slightly", "fairly", "mostly", "moderately", "tend to",
    "-, somewhat", "-, slightly", "moderately, slightly", "mostly, somewhat", "mostly, slightly",
    "very, somewhat", "very, -", "strongly, -",
)  # fmt: skip

_ONE_SIDED = (
    "no, yes",
    "never, rarely, sometimes, often, always",
    "never, rarely, sometimes, often, very often",
    "never, rarely, sometimes, usually, always",
    "never, rarely, occasionally, often, always",
    "never, rarely, sometimes, most of the time, always",
    "never, rarely, sometimes, very often, always",
    "never, sometimes, about half the time, most of the time, always",
    "never, almost never, sometimes, fairly often, very often",
    "never, rarely, sometimes, often, very often, always",
    "never, rarely, sometimes, often, usually, always",
    "never, rarely, occasionally, sometimes, often, always",
    "never, very rarely, rarely, occasionally, often, very often, always",
    "never, very rarely, rarely, sometimes, often, very often, always",
    "never, almost never, rarely, sometimes, often, almost always, always",
    "never, rarely, occasionally, sometimes, often, usually, always",
    "never, rarely, occasionally, sometimes, often, very often, always",
    "never, yearly, monthly, weekly, daily",
    "not at all satisfied, slightly satisfied, moderately satisfied, very satisfied, "
    "extremely satisfied",
    "not at all satisfied, not very satisfied, somewhat satisfied, very satisfied, "
    "extremely satisfied",
    "not at all satisfied, not very satisfied, fairly satisfied, very satisfied",
    "not at all, a little, moderately, quite a bit, extremely",
    "not at all, a little bit, moderately, quite a bit, extremely",
    "not at all, a little bit, somewhat, quite a bit, very much",
    "not at all, a little, somewhat, quite a bit, very much",
    "not at all, slightly, moderately, very, extremely",
    "not at all, several days, more than half the days, nearly every day",
    "none, mild, moderate, severe",
    "none, mild, moderate, severe, very severe",
    "none, minimal, mild, moderate, severe",
    "low, medium, high",
    "low, moderate, high",
    "none, low, medium, high",
    "none, low, moderate, high",
    "very low, low, medium, high, very high",
    "very low, low, moderate, high, very high",
    "poor, fair, good, very good, excellent",
    "poor, average, good, very good, excellent",
    "very poor, poor, fair, good, very good, excellent",
    "very poor, poor, average, good, very good, excellent",
    "very poor, poor, fair, average, good, very good, excellent",
    "very poor, poor, below average, average, above average, good, excellent",
    "very bad, bad, fair, good, very good",
)


def _two_sided(low: str, high: str, ends: Sequence[str]) -> Iterator[list[str]]:
    """Yield the bipolar scales from `low` to `high`, each with a neutral midpoint.

    Scales with an even number of points need no entry, since they are subsets of these.
    """
    for inner in _INNER_STEPS:
        for end in ends:
            steps = [end, *inner.split(", ")]
            if steps.count(end) == 1:
                lower, upper = (
                    [f"{step} {word}".removeprefix("- ") for step in steps] for word in (low, high)
                )
                yield [*lower, f"neither {high} nor {low}", *reversed(upper)]


# A column gets the first scale that contains all its words, so the commonest scales come first.
_SCALES = [
    *_two_sided("disagree", "agree", _AGREEMENT_ENDS),
    *_two_sided("dissatisfied", "satisfied", _SATISFACTION_ENDS),
    *(scale.split(", ") for scale in _ONE_SIDED),
]


def _synonyms() -> Iterator[tuple[str, str]]:
    """Yield (synonym, canonical level) pairs, such as ("seldom", "rarely")."""
    yield from {"seldom": "rarely", "frequently": "often", "every time": "always"}.items()
    yield from {"very seldom": "very rarely", "very frequently": "very often"}.items()
    yield from {"neither": "neutral", "undecided": "neutral", "y": "yes", "n": "no"}.items()
    for one, other in (
        ("agree", "disagree"),
        ("satisfied", "dissatisfied"),
        ("satisfied", "unsatisfied"),
    ):
        for link in "nor", "or":
            yield f"neither {one} {link} {other}", "neutral"
            yield f"neither {other} {link} {one}", "neutral"
    for level in sorted({level for scale in _SCALES for level in scale}):
        adverb, _, word = level.partition(" ")
        if word in ("agree", "disagree"):
            yield f"{word} {adverb}", level
        if level.endswith("dissatisfied") and adverb != "neither":
            yield level.replace("dissatisfied", "unsatisfied"), level


def _squashed(text: str) -> str:
    """Normalise for comparison: drop case, spacing, hyphens, apostrophes and a final full stop."""
    return re.sub(r"[\s_'’]|(?<=[a-z])-(?=[a-z])|(?<=[a-z])\.\s*$", "", text.casefold())


_STANDS_FOR = {_squashed(word): _squashed(level) for word, level in _synonyms()}
_WORDINGS = {_squashed(word): word for pair in _synonyms() for word in pair}
_GAPS = {"", *map(_squashed, _NON_ANSWERS.split("; "))}


def _meaning(text: str) -> str:
    squashed = _squashed(text)
    return _STANDS_FOR.get(squashed, squashed)


def is_non_answer(text: str) -> bool:
    """Whether a text says "Don't know", "Refused" or the like."""
    return _meaning(text) in _GAPS - {""}


def level_text(cell: object) -> str:
    """A cell as text, with 3.0 as "3": pandas makes floats of integers that have missing values."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def rating_levels(column: pd.Series) -> list[str] | None:
    """The levels of an ordered categorical or of a known rating scale, lowest first; else None.

    A known scale is returned in full, including levels that the column lacks, so that new rows can
    use them. Non-answers such as "Don't know" are not levels.
    """
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        levels = map(level_text, column.dtype.categories)
        return [level for level in levels if _meaning(level) not in _GAPS] or None
    if column.dtype.kind not in "OU":
        return None
    cells = column.dropna().unique()
    if len(cells) > _MAX_SPELLINGS:
        return None
    # Sorted, so that the synonym chosen to name a level does not depend on the order of the rows.
    words = sorted({_squashed(str(cell)) for cell in cells} - _GAPS)
    used = {_meaning(word): _WORDINGS.get(word) for word in words}
    if not used:
        return None
    for scale in _SCALES:
        meanings = {_meaning(level): level for level in scale}
        if used.keys() <= meanings.keys():
            return [
                (used.get(meaning) or level).capitalize() for meaning, level in meanings.items()
            ]
    return None


def rating_codes(column: pd.Series, levels: Sequence[str]) -> np.ndarray:
    """Each cell's place among the levels as a float from 1, and NaN for gaps and non-answers.

    Letter case, spacing and synonyms do not matter, except where they alone tell two levels apart.
    """
    lookups = []
    for form in str, _squashed, _meaning:
        forms = [form(level) for level in levels]
        counts = Counter(forms)
        lookups.append((form, {f: code for code, f in enumerate(forms, 1) if counts[f] == 1}))

    def code_of(text: str) -> float:
        for form, codes in lookups:
            if form(text) in codes:
                return codes[form(text)]
        if _meaning(text) in _GAPS:
            return np.nan
        raise ValueError(
            f"“{column.name}” holds “{text}”, which is not one of its levels "
            f"({', '.join(levels)}). Correct the cell, or leave it empty."
        )

    places, cells = pd.factorize(column)
    # The extra last entry is for missing cells, which `factorize` codes as -1.
    return np.array([*(code_of(level_text(cell)) for cell in cells), np.nan], np.float64)[places]
