"""Value labels, such as 1 = Never: which columns are ratings, and which codes are non-answers.

SPSS, Stata and R store the labels beside the codes, and text files write both into each cell.
Nominal variables such as regions are labelled in the same way as ratings, so the codes count as
ordered only with further evidence.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.measurement.ratings import MAX_RATING_LEVELS, is_non_answer, rating_levels
from gmcm_core.reading.grid import Cells, as_text, matches
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import Guess, ReadOptions, Taken
from gmcm_core.reading.values.numbers import MISSING_IN_NUMBERS, is_among, tidy

# Rule of thumb: this many columns with the same labels are a battery of rating items. Two are often
# just a mother's and a father's region or occupation.
_BATTERY = 3
_REFUSALS = {7, 8, 9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999}
_GUESSES = {
    Taken.RATING: (
        "are shared by several columns, and were read as ratings in that order",
        "If they are categories, keep the columns as text",
    ),
    Taken.CATEGORY: (
        "were read as categories, but may be ratings in that order",
        "If they are, list them among the ordered columns",
    ),
}
_MAX_SPELLINGS = 100
_NUMBER, _WORDS = r"(?P<code>[-+]?\d{1,3})", r"(?P<label>[^\W\d_].*?)"
_FORMS = (
    rf"{_NUMBER}\s*[-–—.:=)]\s*{_WORDS}",  # 1 - Never; 1. Never
    rf"[(\[]{_NUMBER}[)\]]\s*{_WORDS}",  # (1) Never
    rf"{_NUMBER}\s*\((?=.{{4}}){_WORDS}\)",  # 1 (Never), but not the flag in 1 (e)
    rf"{_WORDS}\s*[(\[]{_NUMBER}[)\]]",  # Never (1)
    rf"{_NUMBER}\s+(?=[A-Z][a-z]{{2}}){_WORDS}",  # 1 Never, but not 1 day
)
_WORD = r"[^-+.,\d]"
_HINT = r"^[(\[]?[-+]?\d{1,3}[-–—.:=()\]\s]+\pL|\pL.*[(\[][-+]?\d{1,3}[)\]]$"


@dataclass(frozen=True)
class Labels:
    """The labels of one column's codes."""

    words: Mapping[float, str]
    bare: frozenset[float] = frozenset()  # the codes that occur without a label
    ordinal: bool | None = None  # what the file says of their order, if anything
    is_factor: bool = False  # an R factor, whose codes by default just follow the alphabet
    in_cells: bool = False  # code and label are written together in each cell, as in "1 - Never"

    @cached_property
    def non_answers(self) -> dict[float, str]:
        """The labels, by code, that say "Don't know" or the like, or whose codes `_apart` finds."""
        said = {code for code, word in self.words.items() if is_non_answer(word)}
        apart = self._apart(sorted({*self.words, *self.bare} - said))
        return {code: self.words[code] for code in sorted(said | apart)}

    @cached_property
    def answers(self) -> dict[float, str]:
        """The labels that are not non-answers, in the order of their codes."""
        return {c: self.words[c] for c in sorted(self.words) if c not in self.non_answers}

    @property
    def key(self) -> str:
        return ", ".join(f"{as_text(float(c))} = {self.words[c]}" for c in sorted(self.words))

    @property
    def shows_its_order(self) -> bool:
        """Whether the labels imply a rating: a known scale's ends, or codes without words."""
        words = list(self.answers.values())
        if self.bare:
            return True
        if len(words) < 3:
            return False
        if all(word.isdecimal() for word in words[1:-1]) and not words[0].isdecimal():
            return True
        return rating_levels(pd.Series([words[0], words[-1]])) is not None

    @property
    def skips_points(self) -> bool:
        """Whether the labelled codes have holes, as when only 1 and 5 of a scale are labelled."""
        codes = list(self.answers)
        return bool(codes) and len(codes) <= codes[-1] - codes[0] < MAX_RATING_LEVELS

    def _apart(self, codes: list[float]) -> set[float]:
        """Labelled codes such as 8, 99 and -1 that lie apart from a scale whose ends are labelled.

        Such codes are non-answers by convention, whatever the language of their labels.
        """
        low = [code for code in codes if code < 0]
        scale = codes[len(low) :]
        if low and (len(scale) < 2 or scale[0] - low[-1] == 1 or -low[0] == scale[-1]):
            low, scale = [], codes  # the negative codes belong to the scale, as in -3 to 3
        high = []
        for stop in range(2, len(scale)):
            rest = set(scale[stop:])
            if scale[stop] - scale[stop - 1] > 1 and rest <= _REFUSALS and rest != {7}:
                scale, high = scale[:stop], scale[stop:]
                break
        if not scale or not {*low, scale[0], scale[-1], *high} <= self.words.keys():
            return set()
        is_whole = bool(self.bare) or all(b - a == 1 for a, b in pairwise(scale))
        return {*low, *high} if is_whole and scale[-1] - scale[0] < MAX_RATING_LEVELS else set()


def find_ratings(labelled: Mapping[str, Labels], options: ReadOptions, notes: Notes) -> set[str]:
    """The columns whose codes are in a meaningful order. Any doubt gets a note."""
    ratings: set[str] = set()
    unclear: dict[str, frozenset[tuple[float, str]]] = {}
    for name, labels in labelled.items():
        if name in options.text_columns:
            continue
        if name in options.ordered_columns or labels.ordinal:
            ratings.add(name)
        elif labels.is_factor and _needs_no_order(labels):
            continue
        elif labels.shows_its_order or (labels.in_cells and _are_usual(labels)):
            ratings.add(name)
        elif 2 <= len(labels.answers) <= MAX_RATING_LEVELS and not _are_usual(labels):
            unclear[name] = frozenset(labels.answers.items())
    # A text column shows only the labels that somebody chose, so a subset of a set of labels counts
    # as a use of that set.
    uses = Counter(unclear.values())
    shared = [one for one in uses if sum(n for own, n in uses.items() if own <= one) >= _BATTERY]
    guesses = {}
    for name, own in unclear.items():
        if labelled[name].ordinal is None and any(own <= one for one in shared):
            guesses[name] = Taken.RATING
        elif len(own) > 2:
            guesses[name] = Taken.CATEGORY
    for kind in _GUESSES:
        _report(kind, {n: labelled[n] for n in guesses if guesses[n] is kind}, notes)
    return ratings | {name for name in guesses if guesses[name] is Taken.RATING}


def _report(kind: Taken, labelled: Mapping[str, Labels], notes: Notes) -> None:
    """One note for all these columns, and a guess for each set of labels."""
    finding, remedy = _GUESSES[kind]
    names_by_order: dict[str, list[str]] = {}
    for name, labels in labelled.items():
        names_by_order.setdefault("; ".join(labels.answers.values()), []).append(name)

    def sentence(names: Iterable[str], order: str) -> str:
        return f"The labels in {list_in_quotes(names)}, such as {in_quotes(order)}, {finding}."

    if labelled:
        note = f"{sentence(labelled, next(iter(names_by_order)))} {remedy}."
        notes.add(note, doubtful=kind is Taken.RATING)
        notes.guesses += [
            Guess(kind, sentence(names, order), tuple(names), note)
            for order, names in names_by_order.items()
        ]


def _needs_no_order(factor: Labels) -> bool:
    """Whether an R factor's level order can be ignored.

    It can if it is just R's default sort, if the levels are too few or too many for a rating, or if
    the words form a known scale, which orders them anyway.
    """
    words = [word.casefold() for word in factor.words.values()]
    is_sorted = words == sorted(words) or all(word.isdecimal() for word in words)
    return is_sorted or len(words) < 3 or len(words) > 2 * MAX_RATING_LEVELS or _are_usual(factor)


def _are_usual(labels: Labels) -> bool:
    """Whether the labels belong to a known scale, such as no and yes, and so need no codes."""
    return rating_levels(pd.Series(list(labels.answers.values()))) is not None


def split_labels(name: str, cells: Cells, options: ReadOptions) -> tuple[Cells, Labels] | None:
    """A column of cells such as "1 - Never" as its codes and their labels; None for any other."""
    sample = tidy(cells.sample().texts)
    # Test _WORD first: _HINT is slow to compile, which adds up over thousands of numeric columns.
    if name in options.text_columns or not all(matches(sample, p).any() for p in (_WORD, _HINT)):
        return None
    texts = tidy(cells.texts.fill_null(""))
    spellings = pc.unique(texts)
    if len(spellings) > _MAX_SPELLINGS:
        return None
    codes, is_gap = spellings.to_pylist(), is_among(spellings, ("", *options.missing))
    words: dict[float, str] = {}
    bare, others = set(), []
    for i in np.flatnonzero(~is_gap):
        text = codes[i]
        if found := next(filter(None, (re.fullmatch(form, text) for form in _FORMS)), None):
            codes[i] = str(int(found["code"]))
            if words.setdefault(int(codes[i]), found["label"]).lower() != found["label"].lower():
                return None
        elif re.fullmatch(r"[-+]?\d+(\.0)?", text):
            bare.add(float(text))
        elif text not in MISSING_IN_NUMBERS and not is_non_answer(text):
            others.append(text)
    labels = Labels(words, frozenset(bare), in_cells=True)
    # Reject repeated labels ("Drug (1)" and "Drug (2)" are names), and codes that occur both with
    # and without a label ("2-Jan" beside 2 is a spreadsheet's date conversion).
    if not words or len(set(words.values())) < len(words) or bare & words.keys():
        return None
    if 2 * is_among(texts, tuple(others)).sum() > len(texts) or not _is_scale(labels):
        return None
    coded = pa.array(codes, texts.type).take(pc.index_in(texts, spellings))
    return Cells(coded, cells.stored), labels


def _is_scale(labels: Labels) -> bool:
    """Whether the codes span a short range, with a label on one end if some have no label."""
    codes = {*labels.answers, *(code for code in labels.bare if abs(code) not in _REFUSALS)}
    if not codes or max(codes) - min(codes) >= MAX_RATING_LEVELS:
        return bool(labels.non_answers) and not labels.answers
    return not labels.bare or not labels.answers or bool({min(codes), max(codes)} & {*labels.words})
