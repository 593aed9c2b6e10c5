"""Tables joined on an ID. Every row and column of every table is kept."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.columns import Column, describe_columns
from gmcm_core.matching.experiments import UnclearColumns, propose_score
from gmcm_core.measurement.bounds import bounds_of, record_bounds, without_attrs
from gmcm_core.reading import Table
from gmcm_core.reading.limits import check_shape
from gmcm_core.wording import counted, quoted

# The thresholds are rules of thumb.
_DISTINCT = 0.5  # the least share of distinct values in an ID column
_NEARLY_ALL = 0.99  # the same, for an integer column that does not otherwise look like an ID
_FEW = 0.5  # warn if less than this share of the shortest table's rows match


def join_tables(
    tables: Sequence[Table], ids: Sequence[str | None], ranks: Sequence[str | None], evidence: str
) -> tuple[Table, list[str]]:
    """Outer-join the tables on an ID. Returns the result and the name of each file's score in it.

    `ids` and `ranks` name each table's ID column and score column, with None to detect it.
    """
    described = [describe_columns(table.frame) for table in tables]
    id_names = _id_columns(tables, described, ids)
    keys = [_keys(table.frame[name]) for table, name in zip(tables, id_names, strict=True)]
    places, all_ids = _places(keys)
    check_shape(len(all_ids), sum(table.frame.shape[1] for table in tables))
    matched = int((np.bincount(np.concatenate(places)) == len(tables)).sum())
    if not matched:
        examples = "; ".join(
            f"{t.name} has {quoted(k.dropna()[:2].tolist())}"
            for t, k in zip(tables, keys, strict=True)
        )
        raise ValueError(
            f"The files share no ID that each has just once: {examples}. IDs must match exactly, "
            "so check letter case and version suffixes such as “.3”, or name the column of IDs."
        )

    frames, scores = [all_ids.to_frame(id_names[0])], []
    cells: dict[str, Any] = {"strays": {}, "censored": {}, "originals": {}, "codes": {}}
    bounds, taken = {}, {id_names[0]}
    for j, (table, label, at) in enumerate(zip(tables, _labels(tables), places, strict=True)):
        new = {
            name: _unused(f"{name}_{label}", taken) for name in table.frame if name != id_names[j]
        }
        others = [column for column in described[j] if column.name in new]
        scores.append(new[_score_column(table, others, ranks[j], evidence)])
        frame = without_attrs(table.frame)[list(new)].rename(columns=new)
        frames.append(frame.set_axis(at).reindex(all_ids.index))
        for old, name in new.items():
            _move_cells(table, old, name, at, cells)
            if old in table.censored:
                bounds[name] = bounds_of(table.frame, old)
    joined = pd.concat(frames, axis=1)
    record_bounds(joined, bounds)

    sizes = ", ".join(f"{table.name} has {len(table.frame):,}" for table in tables)
    joint = quoted(list(dict.fromkeys(id_names)))
    summary = f"Joined on {joint}: {counted(matched, 'row')} matched in every file ({sizes})."
    warnings = [
        note for table, k in zip(tables, keys, strict=True) for note in _unmatchable(table, k)
    ]
    if matched < _FEW * min(map(len, keys)):
        warnings.append("Fewer than half of the rows matched. Are the IDs of one kind?")
    notes = [summary, *warnings, *(f"{t.name}: {note}" for t in tables for note in t.notes)]
    warnings += [f"{table.name}: {note}" for table in tables for note in table.warnings]
    return Table(joined, tuple(notes), tuple(warnings), "joined.csv", **cells), scores


def _id_columns(
    tables: Sequence[Table], described: list[list[Column]], given: Sequence[str | None]
) -> list[str]:
    """Choose each table's ID column: those that share most values, preferring text to numbers."""
    offers = []
    for table, columns, name in zip(tables, described, given, strict=True):
        if name:
            _require(table, name)
        names = [name] if name else [c.name for c in columns if _may_be_id(table.frame[c.name], c)]
        offers.append({name: set(_keys(table.frame[name]).dropna()) for name in names})
    if not all(offers):
        table = tables[[bool(offer) for offer in offers].index(False)]
        raise UnclearColumns(
            f"No column of {table.name} is clearly an ID. It has {quoted(list(table.frame))}. "
            "Name the ID column."
        )
    choices = []
    for name, values in offers[0].items():
        best = [
            max((len(values & v), n == name, n) for n, v in offer.items()) for offer in offers[1:]
        ]
        shared, is_text = min(best)[0], tables[0].frame[name].dtype.kind not in "iuf"
        choices.append(((is_text and shared > 0, shared), [name, *(n for *_, n in best)]))
    return max(choices, key=lambda choice: choice[0])[1]


def _may_be_id(series: pd.Series, column: Column) -> bool:
    """Whether a column could be the join key.

    Row numbers qualify only if they are named "id", since they would match in any two files.
    """
    if column.distinct < _DISTINCT * len(series):
        return False
    if not column.numeric:
        return series.dtype.kind not in "bM"
    values = series.dropna().to_numpy(dtype=float)
    if (values % 1 != 0).any():
        return False
    if (np.diff(values) == 1).all() and values[0] in (0, 1):
        return bool(re.search(r"(?<![a-z])id(?![a-z])", column.name.lower()))
    return column.identifier or column.distinct >= _NEARLY_ALL * len(series)


def _keys(series: pd.Series) -> pd.Series:
    """IDs as stripped text, so that 7 in one file matches "7" in another."""
    if series.dtype.kind == "f" and (series.dropna() % 1 == 0).all():
        series = series.map("{:.0f}".format, na_action="ignore")
    return series.astype("str").str.strip().replace("", np.nan)


def _places(keys: list[pd.Series]) -> tuple[list[np.ndarray], pd.Series]:
    """For each table, the joined row of each of its rows; and the ID of each joined row.

    An ID that is empty or repeats within its table matches nothing, and gets a row to itself.
    """
    ids = pd.concat(keys, ignore_index=True)
    alone = np.concatenate([own.duplicated(keep=False) | own.isna() for own in keys])
    rows = pd.factorize(np.where(alone, -1 - np.arange(len(ids)), pd.factorize(ids)[0]))[0]
    first = np.unique(rows, return_index=True)[1]
    ends = np.cumsum([len(own) for own in keys])[:-1]
    return np.split(rows, ends), ids.iloc[first].reset_index(drop=True)


def _unmatchable(table: Table, keys: pd.Series) -> list[str]:
    notes, repeated = [], keys[keys.duplicated(keep=False)].dropna()
    if len(repeated):
        notes.append(
            f"In {table.name}, these IDs repeat, so their {len(repeated):,} rows are kept but not "
            f"matched: {quoted(repeated.unique().tolist())}."
        )
    if empty := int(keys.isna().sum()):
        notes.append(f"In {table.name}, {counted(empty, 'row')} without an ID cannot be matched.")
    return notes


def _score_column(table: Table, columns: list[Column], given: str | None, evidence: str) -> str:
    if given:
        _require(table, given)
        if given not in [column.name for column in columns if column.numeric]:
            raise ValueError(f"In {table.name}, “{given}” does not hold scores. Name another.")
        return given
    try:
        return propose_score(table.frame, columns, evidence)
    except UnclearColumns as error:
        raise UnclearColumns(f"{table.name}: {error} Name the column to rank by.") from error


def _require(table: Table, name: str) -> None:
    if name not in table.frame:
        raise ValueError(
            f"{table.name} has no column “{name}”. It has {quoted(list(table.frame))}."
        )


def _labels(tables: Sequence[Table]) -> list[str]:
    stems = [PurePath(re.sub(r"\.(gz|bz2|xz|zip)$", "", table.name)).stem for table in tables]
    return stems if len(set(stems)) == len(stems) else [f"rep{j + 1}" for j in range(len(stems))]


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _move_cells(table: Table, old: str, new: str, at: np.ndarray, cells: dict[str, Any]) -> None:
    """Copy one column's strays, bounds, originals and codes into `cells`, under its new name.

    `at` gives the joined row of each of the table's rows.
    """
    if old in table.strays:
        cells["strays"][new] = {int(at[row]): text for row, text in table.strays[old].items()}
    if old in table.censored:
        cells["censored"][new] = {t: at[rows].tolist() for t, rows in table.censored[old].items()}
    if old in table.originals:
        cells["originals"][new] = table.originals[old].set_axis(at[table.originals[old].index])
    if old in table.codes:
        cells["codes"][new] = table.codes[old]
