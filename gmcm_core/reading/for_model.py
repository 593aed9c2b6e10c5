"""Read new rows as a model's training rows were read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.new_rows import codes_note, differences, measured_codes, missing_codes
from gmcm_core.reading.notes import list_in_quotes
from gmcm_core.reading.table import Table, Taken


def read_for_model(
    model: GMCM, table: Table, read: Callable[..., Table], given: Mapping[str, Any]
) -> Table:
    """The table with the model's codes for missing values, its ratings and its compensation.

    A few rows cannot show what a whole table did, such as that 99 stands far from the other values.

    Parameters
    ----------
    model : a fitted model
    table : the new rows, as they were read by themselves
    read : reads their file again with some options
    given : the options that the user gave, which take precedence
    """
    names = _feature_names(model, table.frame)
    first, changes = table.provenance, _changes(model, names, table, given)
    if changes:
        table = read(**{**given, **changes})
    notes, warnings = [], []
    if "compensate" in changes:
        unexplained = {guess.note for guess in table.guesses if guess.kind is Taken.UNCOMPENSATED}
        table = replace(table, notes=tuple(n for n in table.notes if n not in unexplained))
        notes.append(
            "The model has no record of being fitted to compensated values, so these events were "
            "left as measured too. If its own were compensated, turn compensation on."
        )
        warnings += [] if model.provenance_.channels else notes
    if kept := [name for name in changes.get("keep_codes", ()) if name in first.codes]:
        notes.append(f"As when the model was fitted, codes are numbers in {list_in_quotes(kept)}.")
    for j, name in names.items():
        codes = set(missing_codes(model, j, name, first))
        # `keep_codes` kept all of the column's codes. Only those that were measurements in the fit
        # should stay, so mask the others again.
        if name in kept and name not in model.provenance_.kept:
            codes |= set(first.codes[name]) - set(measured_codes(model, j, name, first))
        if codes and table.frame[name].dtype.kind in "iuf":
            values = table.frame[name].to_numpy(np.float64, na_value=np.nan)
            if (coded := np.isin(values, list(codes))).any():
                notes.append(codes_note(name, values[coded]))
                table = _with_gaps(table, name, coded)
    if len(names) == model.n_features_in_:
        warnings += differences(model, list(names.values()), table.provenance)
    return replace(
        table,
        notes=tuple(dict.fromkeys([*table.notes, *notes, *warnings])),
        warnings=(*table.warnings, *warnings),
    )


def _feature_names(model: GMCM, frame: pd.DataFrame) -> dict[int, str]:
    """Map the index of each of the model's features to its column name, if the frame has it."""
    names = model.selected_features_
    if not hasattr(model, "feature_names_in_"):  # such a model takes the numeric columns in order
        numeric = frame.select_dtypes("number").columns
        names = [numeric[j] for j in names if j < len(numeric)]
    return {j: name for j, name in enumerate(names) if name in frame}


def _changes(
    model: GMCM, names: dict[int, str], table: Table, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The options that would make this reading like that of the training rows."""
    trained, own = model.provenance_, table.provenance
    wanted: dict[str, list[str]] = {
        "missing": list(trained.markers),
        "keep_codes": [
            name
            for j, name in names.items()
            if name in table.codes and (name in trained.kept or measured_codes(model, j, name, own))
        ],
        # A few labels or times may not show that they have an order, as the training rows did.
        "ordered_columns": [
            name
            for j, name in names.items()
            if table.frame[name].dtype == "str"
            and (name in trained.ordered or not model.margins_[j].levels)
            and name not in table.options.text_columns
        ],
        # The model's levels are the full texts, such as "Agree (4)", so do not reduce them to
        # codes.
        "text_columns": [
            name
            for name in names.values()
            if name in model.levels_
            and table.frame[name].dtype.kind in "iuf"
            and table.originals.get(name, pd.Series()).isin(model.levels_[name]).any()
        ],
    }
    changes: dict[str, Any] = {
        option: [*given.get(option, ()), *new]
        for option, values in wanted.items()
        if (new := [value for value in values if value not in given.get(option, ())])
    }
    compensated = set(own.compensated) & set(names.values())
    if compensated and not trained.compensated and given.get("compensate") is None:
        changes["compensate"] = False
    return changes


def _with_gaps(table: Table, name: str, coded: np.ndarray) -> Table:
    """A copy with the `coded` cells of a column missing. `originals` keeps them for exports."""
    frame, column = table.frame.copy(deep=False), table.frame[name]
    frame[name] = column.astype("Int64" if column.dtype.kind in "iu" else np.float64).mask(coded)
    cells = pd.concat([table.originals.get(name), column[coded].astype("str")])
    cells = cells[~cells.index.duplicated()].sort_index()
    return replace(table, frame=frame, originals=table.originals | {name: cells})
