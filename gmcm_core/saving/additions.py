"""What a user adds to a run after its fit, as optional fields of a workspace."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.stability import Stability
from gmcm_core.project import Additions, NamedRun
from gmcm_core.saving.model_file import Document

_SHARES, _MEDIANS = ["share", "low", "high"], ["median", "low", "high"]


def describe(run: NamedRun[GMCM]) -> Document:
    """A run's origin, mergers, cluster names, hidden rows and stability, as manifest fields."""
    fitted, *merged = run.history
    mergers = [{"clusters": step.merged} | _describe_additions(step.additions) for step in merged]
    origin = {"searched": run.searched, "origin": run.origin, "part": run.part}
    return origin | _describe_additions(fitted.additions) | {"mergers": mergers}


def restore(run: NamedRun[GMCM], fields: Document, table: pd.DataFrame) -> NamedRun[GMCM]:
    """The inverse of `describe`, given the run as fitted and the table that it was fitted to."""
    run = replace(run, searched=fields.get("searched"), origin=fields.get("origin"))
    run = _restore_notes(run, fields)
    for merger in fields.get("mergers", ()):
        run = _restore_notes(run.with_merged(merger["clusters"], table), merger)
    return run


def rows_from(saved: list[int], n_rows: int) -> np.ndarray:
    rows = np.array(saved, dtype=np.intp)
    if rows.ndim != 1 or ((rows < 0) | (rows >= n_rows)).any() or (np.diff(rows) <= 0).any():
        raise ValueError("a run's rows are not those of the table")
    return rows


def _describe_additions(additions: Additions) -> Document:
    fields: Document = {"names": additions.names, "hidden": additions.hidden}
    return fields | (
        {"stability": _describe_stability(additions.stability)} if additions.stability else {}
    )


def _restore_notes(run: NamedRun[GMCM], fields: Document) -> NamedRun[GMCM]:
    names, saved = tuple(map(str, fields.get("names", ()))), fields.get("stability")
    if len(names) not in (0, run.model.n_components_):
        raise ValueError("the names do not match the clusters")
    hidden = rows_from(fields.get("hidden", []), run.table_rows).tolist()
    return replace(
        run, additions=Additions(_stability_from(saved, run) if saved else None, names, hidden)
    )


def _describe_stability(found: Stability) -> Document:
    stays = np.nan_to_num(found.rows * found.n_resamples, nan=-1).round().astype(int)
    fields = {"clusters": found.clusters, "stays": stays, "n_resamples": found.n_resamples}
    if found.shares is None or found.medians is None:
        return fields
    shares, medians = (
        table.astype(object).where(table.notna(), None).to_numpy()
        for table in (found.shares[_SHARES], found.medians[_MEDIANS])
    )
    return fields | {"n_failed": found.n_failed, "shares": shares, "medians": medians}


def _stability_from(saved: Document, run: NamedRun[GMCM]) -> Stability:
    K, p, done = run.model.n_components_, len(run.features), int(saved["n_resamples"])
    clusters, stays = (np.array(saved[name], dtype=float) for name in ("clusters", "stays"))
    if clusters.shape != (K,) or stays.shape != run.model.labels_.shape or done < 1:
        raise ValueError("the stability does not match the clusters")
    found = Stability(clusters, np.where(stays < 0, np.nan, stays / done), done)
    if "shares" not in saved:
        return found
    shares = pd.DataFrame(saved["shares"], range(K), _SHARES, float)
    shares.insert(0, "cluster", np.arange(K))
    medians = pd.DataFrame(saved["medians"], range(K * p), _MEDIANS, float)
    medians.insert(0, "feature", run.features * K)
    medians.insert(0, "cluster", np.repeat(np.arange(K), p))
    return replace(found, n_failed=int(saved["n_failed"]), shares=shares, medians=medians)
