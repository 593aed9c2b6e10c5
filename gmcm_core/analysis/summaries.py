"""The clusters described by any column of the table, fitted or not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gmcm_core.analysis.agreement import group_codes
from gmcm_core.analysis.views import View
from gmcm_core.columns import Column, Kind
from gmcm_core.columns.description import Ground
from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS
from gmcm_core.measurement.weights import means, medians, of_rows

_BANDS = 5  # fifths, which five shades can still tell apart
_CLASSES = 10  # as many as there are colours


def medians_and_means(frame: pd.DataFrame, columns: Sequence[Column], view: View) -> pd.DataFrame:
    """Two rows for each numeric column, and a column for each cluster."""
    names = [c.name for c in columns if c.numeric and not c.identifier and c.ground != Ground.CODE]
    numbers = without_attrs(frame)[names].astype(float).to_numpy()
    members = (view.labels == k for k in range(len(view.sizes)))
    parts = [(numbers[own], of_rows(view.weights, own)) for own in members]
    values = np.array([[medians(*part), means(*part)] for part in parts]).T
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
    members = (view.labels == k for k in range(len(view.sizes)))
    return [_typical(values[own], of_rows(view.weights, own), is_duration) for own in members]


def _typical(values: pd.Series, weights: np.ndarray | None, is_duration: bool) -> str:
    masses = pd.Series(1.0 if weights is None else weights, values.index)
    if not masses[values.notna()].any():
        return "no values"
    if values.dtype.kind in "iuf":
        middle = medians(values.to_numpy(float, na_value=np.nan)[:, None], weights)[0]
        text = f"median {as_duration(middle)}" if is_duration else f"median {middle:z,.5g}"
    elif values.dtype.kind == "M":
        days = ((values - values.min()) / pd.Timedelta(days=1)).to_numpy()[:, None]
        text = f"median {values.min() + pd.Timedelta(days=medians(days, weights)[0]):%Y-%m-%d}"
    else:
        counts = masses.groupby(values, sort=False).sum()
        text = f"{counts.max() / masses.sum():.0%} {counts.idxmax()}"
    blank = masses[values.isna()].sum() / masses.sum()
    return f"{text} ({blank:.0%} blank)" if round(blank, 2) else text


def classes(values: pd.Series) -> tuple[np.ndarray, list[str], bool]:
    """Classes to colour by: each row's (-1 for none), their names, and whether they are ordered."""
    ordered = values.dtype.kind in "iufM" or bool(getattr(values.dtype, "ordered", False))
    if ordered and values.nunique() > MAX_RATING_LEVELS:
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
