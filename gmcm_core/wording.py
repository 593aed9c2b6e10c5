"""Phrases that messages share, in every layer."""

from collections.abc import Sequence
from typing import Any

_NAMES_SHOWN, _ROWS_SHOWN = 5, 8


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 row" and "2 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def quoted(names: Sequence[Any]) -> str:
    shown = ", ".join(f"“{name}”" for name in names[:_NAMES_SHOWN])
    more = len(names) - _NAMES_SHOWN
    return f"{shown} and {more} more" if more > 0 else shown


def row_numbers(rows: Sequence[int]) -> str:
    """The first few of these rows, numbered from 1, as in "rows 3, 7, …"."""
    shown = ", ".join(str(row + 1) for row in rows[:_ROWS_SHOWN])
    more = ", …" if len(rows) > _ROWS_SHOWN else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {shown}{more}"


def gaps_sentence(rows: Sequence[int], unjudged: int) -> str:
    """Say that a fit left out these rows, which have missing values. Empty if there are none.

    `unjudged` of them had too few values to be given a result afterwards.
    """
    if not rows:
        return ""
    count = counted(len(rows), "row")
    if unjudged == len(rows):
        return f"The fit left out {count} with too few values to judge ({row_numbers(rows)})."
    parts = [f"{len(rows) - unjudged:,} judged afterwards from the values present"]
    if unjudged:
        parts.append(f"{unjudged:,} with too few values to judge")
    return f"The fit left out {count} with gaps ({row_numbers(rows)}): {'; '.join(parts)}."
