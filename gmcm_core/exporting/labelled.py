"""The user's table, whole and in order, with the results as further columns."""

from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.analysis.views import View
from gmcm_core.estimators.stability import Stability
from gmcm_core.reading import Table


def clustered_table(
    table: Table, view: View, with_spaces: bool = False, stability: Stability | None = None
) -> pd.DataFrame:
    """Add `cluster` (from 1), the probabilities, and optionally the ranks and latent values."""
    assigned = view.labels >= 0
    added: dict[str, Any] = {"cluster": pd.arrays.IntegerArray(view.labels + 1, ~assigned)}
    if view.names:
        added["cluster_name"] = np.array([*view.names, ""], dtype=object)[view.labels]
    for k, column in enumerate(view.probabilities.T):
        added[f"probability_{k + 1}"] = np.where(assigned, column, np.nan)
    if stability:
        added["stability"] = stability.rows
    if view.gaps.any():
        notes = gap_notes(view.columns.values, assigned, fitted=view.fits_gaps)["gaps"]
        added["gaps"] = np.where(view.included, notes, "")
    if with_spaces:
        for space, prefix in (("ranks", "rank"), ("latent", "latent")):
            names = (f"{prefix}_{name}" for name in view.features)
            added |= dict(zip(names, view.spaces[space].T, strict=True))
    return beside(table, added)


def gap_notes(
    values: np.ndarray, judged: np.ndarray, fitted: bool = False
) -> dict[str, np.ndarray]:
    present, p = (~np.isnan(values)).sum(axis=1), values.shape[1]
    if (present == p).all():
        return {}
    part = "" if fitted else "left out of the fit; "
    notes = [f"{part}judged from {m} of {p} values" for m in range(p)]
    notes += ["", "left out of the fit; too few values to judge"]
    return {"gaps": np.array(notes, dtype=object)[np.where(judged, present, -1)]}


def beside(table: Table, added: dict[str, Any]) -> pd.DataFrame:
    """The table as typed, with `added` appended. If a name clashes, all get the prefix "gmcm_"."""
    frame = table.as_typed()
    prefix = ""
    while any(prefix + name in frame.columns for name in added):
        prefix += "gmcm_"
    return pd.concat([frame, pd.DataFrame(added).add_prefix(prefix)], axis=1)
