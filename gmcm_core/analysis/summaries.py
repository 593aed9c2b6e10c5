"""The clusters described by any column of the table, fitted or not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gmcm_core.analysis.agreement import group_codes
from gmcm_core.analysis.views import View
from gmcm_core.columns import Column, Kind
from gmcm_core.columns.scales import MAX_LEVELS
from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance

_BANDS = 5  # fifths, which five shades can still tell apart
_CLASSES = 10  # as many as there are colours


def medians_and_means(frame: pd.DataFrame, columns: Sequence[Column], view: View) -> pd.DataFrame:
    """Two rows for each numeric column, and a column for each cluster."""
    names = [column.name for column in columns if column.numeric and not column.identifier]
    grouped = without_attrs(frame)[names].astype(float).groupby(_clusters(view), observed=False)
    values = np.stack([grouped.median().to_numpy().T, grouped.mean().to_numpy().T], axis=1)
    table = pd.DataFrame(values.reshape(-1, len(view.sizes)), columns=view.titles)
    table.insert(0, "Statistic", ["Median", "Mean"] * len(names))
    durations = Provenance.of(frame).durations
    titles = [f"{name} (seconds)" if name in durations else name for name in names]
    table.insert(0, "Column", [title for title in titles for _ in range(2)])
    return table


def commonest(frame: pd.DataFrame, columns: Sequence[Column], view: View) -> pd.DataFrame:
    """A row for each column of words, with each cluster's commonest and its share."""
    worded = [c for c in columns if not (c.numeric or c.identifier or c.kind == Kind.DATES)]
    rows = [[column.name, *typical(frame[column.name], view)] for column in worded]
    return pd.DataFrame(rows, columns=["Column", *view.titles])


def typical(values: pd.Series, view: View) -> list[str]:
    """For each cluster, a column's median, or its commonest word with that word's share of rows."""
    is_duration = values.name in Provenance.of(values).durations
    parts = values.groupby(_clusters(view), observed=False)
    return [_typical(part, is_duration) for _, part in parts]


def _typical(values: pd.Series, is_duration: bool) -> str:
    present = values.dropna()
    if not len(present):
        return "no values"
    if is_duration:
        text = f"median {as_duration(present.median())}"
    elif values.dtype.kind in "iuf":
        text = f"median {present.median():z,.5g}"
    elif values.dtype.kind == "M":
        text = f"median {present.median():%Y-%m-%d}"
    else:
        counts = present.value_counts()
        text = f"{counts.iloc[0] / len(values):.0%} {counts.index[0]}"
    blank = 1 - len(present) / len(values)
    return f"{text} ({blank:.0%} blank)" if round(blank, 2) else text


def _clusters(view: View) -> pd.Categorical:
    return pd.Categorical.from_codes(view.labels, range(len(view.sizes)))


def classes(values: pd.Series) -> tuple[np.ndarray, list[str], bool]:
    """Classes to colour by: each row's (-1 for none), their names, and whether they are ordered."""
    ordered = values.dtype.kind in "iufM" or bool(getattr(values.dtype, "ordered", False))
    if ordered and values.nunique() > MAX_LEVELS:
        return *_bands(values), True
    codes, names = group_codes(values)
    if ordered or len(names) <= _CLASSES:
        return codes, names, ordered
    kept = np.argsort(-np.bincount(codes + 1)[1:], kind="stable")[: _CLASSES - 1]
    renumbered = np.append(np.full(len(names), len(kept)), -1)
    renumbered[kept] = range(len(kept))
    return renumbered[codes], [*(names[code] for code in kept), "All others"], False


def _bands(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """About equally many rows in each, with equal values together."""
    fifths = np.ceil(_BANDS * values.rank(pct=True).astype(float))
    codes, bands = pd.factorize(fifths, sort=True)
    names = []
    for code in range(len(bands)):
        part = values[codes == code]
        names.append(" to ".join(dict.fromkeys(map(_end, (part.min(), part.max())))))
    return codes, names


def _end(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return value if isinstance(value, str) else f"{value:z,.5g}"
