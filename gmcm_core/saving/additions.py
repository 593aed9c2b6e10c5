"""What a user adds to a run after its fit, as optional fields of a workspace."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.saving import runs
from gmcm_core.saving.model_file import Document
from gmcm_core.saving.project import NamedRun

_SHARES, _MEDIANS = ["share", "low", "high"], ["median", "low", "high"]


def describe(run: NamedRun[GMCM]) -> Document:
    """The notes of the run as fitted, and then each merger with the notes made after it."""
    fitted, *merged = run.history
    mergers = [{"clusters": step.merged} | _describe_notes(step) for step in merged]
    return _describe_notes(fitted) | {"mergers": mergers}


def restore(run: NamedRun[GMCM], fields: Document, table: pd.DataFrame) -> NamedRun[GMCM]:
    """The inverse of `describe`, given the run as fitted and the table that it was fitted to."""
    run = _restore_notes(run, fields)
    for merger in fields.get("mergers", ()):
        run = _restore_notes(run.with_merged(merger["clusters"], table), merger)
    return run


def _describe_notes(run: NamedRun[GMCM]) -> Document:
    fields = runs.additions(run)
    if found := run.notes.stability:
        fields["stability"]["n_failed"] = found.n_failed
        if found.shares is not None and found.medians is not None:
            for name, table in (
                ("shares", found.shares[_SHARES]),
                ("medians", found.medians[_MEDIANS]),
            ):
                values = table.to_numpy()
                fields["stability"][name] = np.where(np.isnan(values), None, values)
    return fields


def _restore_notes(run: NamedRun[GMCM], fields: Document) -> NamedRun[GMCM]:
    run = runs.restore_additions(run, fields)
    if (found := run.notes.stability) and "shares" in (saved := fields["stability"]):
        K, p = run.model.n_components_, len(run.features)
        shares = pd.DataFrame(saved["shares"], range(K), _SHARES, float)
        shares.insert(0, "cluster", np.arange(K))
        medians = pd.DataFrame(saved["medians"], range(K * p), _MEDIANS, float)
        medians.insert(0, "feature", run.features * K)
        medians.insert(0, "cluster", np.repeat(np.arange(K), p))
        failed = int(saved["n_failed"])
        run.notes.stability = replace(found, n_failed=failed, shares=shares, medians=medians)
    return run
