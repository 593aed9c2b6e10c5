"""Checks that new rows were read as the training rows were: missing codes and compensation."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gmcm_core.estimators.features import Features
from gmcm_core.measurement.provenance import Provenance, ReadWarning
from gmcm_core.wording import counted, quoted


def as_in_training(model: Any, features: Features, own: Provenance) -> Features:
    """Turn the training table's missing-value codes, such as -999, into gaps in new rows.

    `own` says how the new table was read. Each conversion, and any other difference from the
    reading of the training table, issues a `ReadWarning`.
    """
    values, messages = features.values, differences(model, features.names, own)
    for j, name in enumerate(features.names):
        if (codes := missing_codes(model, j, name, own)) and (
            coded := np.isin(values[:, j], codes)
        ).any():
            messages.append(codes_note(name, values[coded, j]))
            values = values.copy() if values is features.values else values
            values[coded, j] = np.nan
    for message in messages:
        warnings.warn(message, ReadWarning, stacklevel=2)
    return features if values is features.values else replace(features, values=values)


def missing_codes(model: Any, j: int, name: str, own: Provenance) -> list[float]:
    """The numbers that meant missing in the model's feature j, unless the new table keeps them."""
    codes, margin = model.provenance_.codes_of(name), model.margins_[j]
    if not codes or name in own.kept or margin.levels:
        return []
    # A column may have been rescaled or filled in between the reading and the fit.
    return sorted(codes - set(np.intersect1d(list(codes), margin.values).tolist()))


def measured_codes(model: Any, j: int, name: str, own: Provenance) -> list[float]:
    """Numbers that were read as missing in the new table, but lie in feature j's fitted range."""
    if not (codes := set(own.codes.get(name, ())) - model.provenance_.codes_of(name)):
        return []
    margin = model.margins_[j]
    low, high = margin.values[[0, -1]]
    return [] if margin.levels else [code for code in sorted(codes) if low <= code <= high]


def codes_note(name: str, codes: np.ndarray) -> str:
    return (
        f"{_numbers(np.unique(codes))} meant missing when the model was fitted, and was read so in "
        f"{counted(len(codes), 'cell')} of “{name}”."
    )


def differences(model: Any, names: Sequence[str], own: Provenance) -> list[str]:
    """Warnings for each way in which the new table was read differently from the training table."""
    trained, found = model.provenance_, []
    if extra := [n for n in names if n in own.compensated and n not in trained.compensated]:
        found.append(
            f"The values of {quoted(extra)} are compensated, and the model has no record that its "
            "own were. Unless they were, read the file with compensation off (compensate=False)."
        )
    measured = set(own.channels) - set(own.compensated)
    if lacking := [name for name in names if name in trained.compensated and name in measured]:
        found.append(
            f"The model was fitted to compensated values of {quoted(lacking)}, and no spillover "
            "matrix was applied to these. Unless they are compensated already, the clusters are "
            "wrong."
        )
    for j, name in enumerate(names):
        if codes := measured_codes(model, j, name, own):
            found.append(
                f"{_numbers(codes)} was read as missing in “{name}”, but is among the values that "
                "the model was fitted to. To use it, keep the codes in that column (keep_codes)."
            )
    return found


def _numbers(codes: Sequence[float] | np.ndarray) -> str:
    return " or ".join(f"{code:.10g}" for code in codes)
