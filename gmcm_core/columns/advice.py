"""Warnings about a choice of features, each with a remedy that the user can apply."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from gmcm_core.columns.description import Column
from gmcm_core.columns.orders import sampled_numbers
from gmcm_core.columns.repeated import is_reused, repeated_id
from gmcm_core.columns.sums import find_dummies, find_sums
from gmcm_core.columns.zeros import suspect_zeros
from gmcm_core.measurement.width import must_reduce
from gmcm_core.wording import quoted

_EXAMINED_ROWS = 2000


class Remedy(StrEnum):
    """What to do with the columns of an `Advice`."""

    LEAVE_OUT = "leave out"
    ZERO_IS_MISSING = "read 0 as missing"
    ONE_ROW_PER_ID = "one row per ID"
    USE_AS_WEIGHT = "use as the weight"


@dataclass(frozen=True)
class Advice:
    """A possible problem with the chosen features, and how to fix it.

    Attributes
    ----------
    message : str
        The problem, in plain words.
    remedy : Remedy
        A string enum: "leave out", "read 0 as missing" (`zero_missing` in `read_table`), "one row
        per ID" (`one_row_per`), or "use as the weight" (`sample_weight` in `GMCM.fit`).
    columns : list of str
        The columns to apply the remedy to.
    """

    message: str
    remedy: Remedy
    columns: list[str]


def advise(
    frame: pd.DataFrame,
    columns: Sequence[Column],
    features: list[str],
    weight: str | None,
    groups: str | None,
) -> list[Advice]:
    found = list(_about_rows(frame, columns, features, groups))
    if weight is None:
        found += _about_weights(columns)[:1]
    if not must_reduce(len(features)):  # principal components absorb sums and dummy columns
        numbers = sampled_numbers(frame[features], _EXAMINED_ROWS)
        numeric = [column.name for column in columns if column.numeric and column.name in numbers]
        found += [*_about_zeros(numbers[numeric]), *_about_sums(numbers)]
    return found


def _about_rows(
    frame: pd.DataFrame, columns: Sequence[Column], features: list[str], groups: str | None
) -> Iterator[Advice]:
    column = repeated_id(frame, columns)
    if column and not is_reused(frame, column.name, features, groups):
        each = frame[column.name].count() / column.distinct
        yield Advice(
            f"“{column.name}” has {column.distinct:,} IDs with {round(each, 1):g} rows each"
            f"{'' if each.is_integer() else ' on average'}, so the rows may not be independent. "
            "The rows of one ID can then pass for a cluster, and the evidence is overstated.",
            Remedy.ONE_ROW_PER_ID,
            [column.name],
        )


def _about_weights(columns: Sequence[Column]) -> list[Advice]:
    message = "looks like a sampling weight. Without it, the clusters describe the sample only."
    return [
        Advice(f"“{column.name}” {message}", Remedy.USE_AS_WEIGHT, [column.name])
        for column in columns
        if column.weight
    ]


def _about_zeros(numbers: pd.DataFrame) -> Iterator[Advice]:
    if names := suspect_zeros(numbers):
        yield Advice(
            f"0 may mean no answer in {quoted(names)}: it does not behave as the lowest value "
            "would. As a number, it makes a cluster of the rows that have it.",
            Remedy.ZERO_IS_MISSING,
            names,
        )


def _about_sums(numbers: pd.DataFrame) -> Iterator[Advice]:
    sums = find_sums(numbers)
    dummies = find_dummies(numbers, sums)
    for names in dummies:
        yield Advice(
            f"{quoted(names)} are dummy columns of one category. They exclude each other, so the "
            "clusters may only repeat that category.",
            Remedy.LEAVE_OUT,
            names,
        )
    for parts, total, constant, is_mean in sums:
        if total:
            yield Advice(
                f"“{total}” is the {'mean' if is_mean else 'sum'} of {quoted(parts)}. It adds "
                "nothing to them, and the exact relation misleads the fit.",
                Remedy.LEAVE_OUT,
                [total],
            )
        elif parts not in dummies:
            yield Advice(
                f"{quoted(parts)} are shares that add up to {constant:z,.3g}. Any one follows "
                "from the others, and that relation can pass for clusters.",
                Remedy.LEAVE_OUT,
                parts[-1:],
            )
