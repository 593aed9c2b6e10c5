"""Tell the ticked options of a multiple-choice question, such as "1,3", from decimal numbers."""

import re
from enum import IntEnum

import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import matches

_OPTION = r"[1-9]\d?"
_LIST = rf"^{_OPTION}(?:(?:[,;|] ?| ){_OPTION})+$"
# Rule of thumb. Fewer than half of the decimals from 1,1 to 9,9 have ascending digits, so five
# distinct ones that all do are seldom chance.
_TELLING_PAIRS = 5
_MAX_OTHERS = 2  # distinct cells allowed that are not options, such as "other" and -99


class Lists(IntEnum):
    """How well a column fits lists of options."""

    NO = 0
    POSSIBLY = 1  # decimal commas fit equally well
    PROBABLY = 2  # decimal commas would fit only by a rare chance
    SURELY = 3


def judge_lists(texts: pa.Array) -> Lists:
    """How likely a column is to list options. Takes tidy texts, with null for missing."""
    if not matches(texts, _LIST).any():
        return Lists.NO
    cells = pc.unique(texts.drop_null())
    is_list = matches(cells, _LIST)
    others = cells.filter(~is_list & ~matches(cells, rf"^{_OPTION}$"))
    if len(others) > _MAX_OTHERS or matches(others, r"\d[.,]\d").any():
        return Lists.NO
    written = cells.filter(is_list).to_pylist()
    lists = [list(map(int, re.findall(r"\d+", text))) for text in written]
    if any(len(set(ticks)) < len(ticks) for ticks in lists):
        return Lists.NO
    if len(lists) > 1 and any(len(ticks) > 2 for ticks in lists):
        return Lists.SURELY
    # In real lists the options ascend, and most that end a list also occur first or alone.
    leading = {int(found[0]) for cell in cells.to_pylist() if (found := re.match(r"\d+", cell))}
    seconds = {ticks[-1] for ticks in lists}
    if any(ticks != sorted(ticks) for ticks in lists) or 2 * len(seconds & leading) < len(seconds):
        return Lists.NO
    if len(lists[0]) > 2:
        return Lists.SURELY
    if not any(re.search(r",\d", text) for text in written):
        # A single such value is likelier a typo.
        return Lists.SURELY if len(lists) > 1 else Lists.NO
    if seconds == {5}:  # "1,5" and "2,5" are half points
        return Lists.NO
    return Lists.PROBABLY if len(lists) >= _TELLING_PAIRS else Lists.POSSIBLY
