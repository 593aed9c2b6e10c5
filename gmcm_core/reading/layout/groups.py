"""Names on two rows: a group or a question, and below it the columns that it spans.

    Sample  Topsoil      Subsoil         Respondent  How far do you agree?
            Cu       Zn  Cu       Zn                 The bus is good         The park is good

The first gives "Topsoil Cu" and so on. In the second the items are the names, and the question
describes them. A group is written once, as a merged cell is, or above each of its columns.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gmcm_core.reading.grid import Grid, Indices
from gmcm_core.reading.layout.header import UNLIKELY, chance_of_a_new_row
from gmcm_core.reading.layout.sample import Sample, sample_rows
from gmcm_core.reading.layout.subheaders import qualtrics_rows

# SurveyMonkey's placeholders below a question without items, and its names for the first column.
_NO_ITEM = ("Response", "Open-Ended Response")
_RESPONDENT = ("respondent id", "respondentid", "respondent_id")
_MAX_GROUP_WORDS = 3  # rule of thumb: a longer group label is a question, and becomes a description


class GroupedNames(NamedTuple):
    names: list[str]
    descriptions: list[str]


def has_groups_above(grid: Grid, rows: Indices, start: int) -> bool:
    """Whether the row above `start` is the upper half of a two-row header, rather than a title."""
    if start - 1 not in rows or (head := _two_rows_of_names(grid, rows, start - 1)) is None:
        return False
    upper, lower = head.texts[:2]
    spans = _spans(upper, lower)
    items = [lower[i] for span in spans for i in span]
    tells_apart = len(set(items)) < len(items)
    # Whether the upper row names a column that the lower leaves empty. With a single span the first
    # column is ignored: its name is often empty, and a title would stand right above it.
    fills_in = ((upper != "") & (lower == ""))[0 if len(spans) > 1 else 1 :].any()
    is_merged = any(top < start <= bottom for top, _, bottom, _ in grid.merges)
    return bool(tells_apart or fills_in or is_merged or _is_survey_monkey(head))


def grouped_names(grid: Grid, rows: Indices, start: int) -> GroupedNames | None:
    """The names that the header and the row below it give together, if they belong together."""
    if (head := _two_rows_of_names(grid, rows, start)) is None:
        return None
    upper, lower = head.texts[:2]
    is_survey, uses = _is_survey_monkey(head), Counter[str](lower)
    names = [_joined(group, item) for group, item in zip(upper, lower, strict=True)]
    descriptions = [""] * len(names)
    for span in _spans(upper, lower):
        group = upper[span[0]]
        is_question = is_survey or group.endswith("?") or len(group.split()) > _MAX_GROUP_WORDS
        stand_alone = is_question and all(uses[lower[i]] == 1 for i in span)
        for i in span:
            if stand_alone and lower[i] not in _NO_ITEM:
                names[i], descriptions[i] = lower[i], group
            else:
                names[i] = _joined(group, lower[i])
    return GroupedNames(names, descriptions)


def _joined(group: str, item: str) -> str:
    return group if item in (*_NO_ITEM, group) else f"{group} {item}".strip()


def _two_rows_of_names(grid: Grid, rows: Indices, start: int) -> Sample | None:
    """A sample of the rows from `start` on if its first two form a two-row header; else None."""
    rows = rows[rows >= start]
    if len(rows) < 3 or rows[1] != start + 1:
        return None
    top = sample_rows(grid, rows[:3])
    if not (_spans(*top.texts[:2]) or _is_survey_monkey(top)) or qualtrics_rows(top.since(1)):
        return None
    head = sample_rows(grid, rows)
    return head if _is_survey_monkey(head) or _holds_items(head) else None


def _spans(upper: np.ndarray, lower: np.ndarray) -> list[range]:
    """The runs of two or more columns that share a group, each with an item of its own."""
    spans, first = [], 0
    while first < len(upper):
        stop = first + 1
        if upper[first] and lower[first]:
            while stop < len(upper) and upper[stop] in ("", upper[first]) and lower[stop]:
                stop += 1
        if len(set(lower[first:stop])) == stop - first > 1:
            spans.append(range(first, stop))
        first = stop
    is_repeated_name = len(spans) == 1 and len(spans[0]) == 2 and upper[spans[0][1]]
    return [] if is_repeated_name else spans


def _is_survey_monkey(head: Sample) -> bool:
    upper, lower = head.texts[:2]
    if not upper[0] or lower[0]:  # the respondent's ID has no item
        return False
    is_named_so = upper[0].casefold() in _RESPONDENT and bool(_spans(upper, lower))
    return is_named_so or any(cell in _NO_ITEM for cell in lower)


def _holds_items(head: Sample) -> bool:
    """Whether the second row holds item names below the first row's groups, rather than data."""
    (upper, lower), body = head.texts[:2], head.since(2)
    spans = _spans(upper, lower)
    spanned = np.array([i for span in spans for i in span], dtype=np.intp)
    # A name should not recur in its column, except for a checkbox, whose cells are the item's name
    # if ticked and empty if not.
    below = body.texts[:, spanned]
    recurs = (below == lower[spanned]).any(axis=0)
    is_box = ((below == lower[spanned]) | (below == "")).all(axis=0) & (below == "").any(axis=0)
    if not len(spanned) or (recurs & ~is_box).any() or head.numbers[0].any():
        return False
    # Numbers can be items if every group has the same ones, such as years.
    if head.numbers[1].any():
        is_repeated = len(spans) > 1 and len({tuple(lower[span]) for span in spans}) == 1
        return is_repeated and not np.delete(head.numbers[1], spanned).any()
    above_numbers = (head.words[1] & body.numeric_columns)[spanned].any()
    return bool(above_numbers or chance_of_a_new_row(below[:, ~recurs]) <= UNLIKELY)
