"""The clusterings inside a workspace, which also holds the table that they were fitted to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.features import Features
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.reducing import reduced
from gmcm_core.estimators.stability import Stability
from gmcm_core.judging.clustering import Clustering
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.ratings import rating_codes
from gmcm_core.saving import model_file
from gmcm_core.saving.model_file import Document
from gmcm_core.saving.project import NamedRun, Notes


def describe(model: GMCM) -> Document:
    settings, clustering = model._saved_settings(), model.clustering_
    return model_file.describe_clustering(settings, clustering) | {
        "labels": clustering.labels,
        "levels": [margin.levels for margin in model.margins_],
        "others": [_describe_other(settings, other) for other in clustering.others],
    }


def _describe_other(settings: Document, other: Clustering) -> Document:
    """What it shares with the chosen solution is written once, and its path not at all."""
    fields: Document = model_file.describe_clustering(settings, other) | {"path": []}
    return {
        name: fields[name]
        for name in fields
        if name not in ("settings", "candidates", "reduction", "copies", "provenance")
    }


def restore(document: Document, features: pd.DataFrame) -> GMCM:
    """The inverse of `describe`, given the columns that the model was fitted to."""
    document = {"provenance": Provenance.of(features).only(features).fields()} | document
    settings = model_file.settings_from(document)
    model, ties = GMCM(**settings), model_file.ties_from(document)
    levels = tuple(map(tuple, document.get("levels", [()] * features.shape[1])))
    coded = features.copy(deep=False)
    for name, words in zip(features, levels, strict=True):
        if words:
            coded[name] = rating_codes(features[name], words)
    table = replace(Features.of(model, coded, reset=True), levels=levels)
    table = reduced(table, model_file.reduction_from(document))
    table = table.without(np.array(document.get("copies", ()), dtype=np.intp))
    margins = table.margins() if ties == "interval" else table.ranked(ties)[0]
    labels = np.array(document.get("labels", ()), dtype=np.int64)
    clustering = model_file.clustering_from(document, list(features), margins, labels)
    if "labels" not in document:  # version 1 kept none
        return model._adopt(replace(clustering, labels=model._adopt(clustering).predict(features)))
    if len(labels) != len(features) or labels.max() >= clustering.solution.n_components:
        raise ValueError("the labels do not match the table")
    others = (
        model_file.clustering_from(document | other, list(features), margins, labels[:0])
        for other in document.get("others", ())
    )
    return model._adopt(replace(clustering, others=tuple(others)))


def additions(run: NamedRun[GMCM]) -> Document:
    """The optional fields of a run: where it came from, and what was added after the fit."""
    fields: Document = {"searched": run.searched, "origin": run.origin, "names": run.notes.names}
    fields |= {"hidden": run.notes.hidden, "part": run.part}
    if found := run.notes.stability:
        stays = np.nan_to_num(found.rows * found.n_resamples, nan=-1).round().astype(int)
        stability = {"clusters": found.clusters, "stays": stays, "n_resamples": found.n_resamples}
        return fields | {"stability": stability}
    return fields


def rows_from(saved: list[int], n_rows: int) -> np.ndarray:
    rows = np.array(saved, dtype=np.intp)
    if rows.ndim != 1 or ((rows < 0) | (rows >= n_rows)).any() or (np.diff(rows) <= 0).any():
        raise ValueError("a run's rows are not those of the table")
    return rows


def restore_additions(run: NamedRun[GMCM], fields: Document) -> NamedRun[GMCM]:
    K, notes = run.model.n_components_, Notes(names=tuple(map(str, fields.get("names", ()))))
    notes.hidden = rows_from(fields.get("hidden", []), run.table_rows).tolist()
    if len(notes.names) not in (0, K):
        raise ValueError("the names do not match the clusters")
    if saved := fields.get("stability"):
        clusters, stays = (np.array(saved[name], dtype=float) for name in ("clusters", "stays"))
        done = int(saved["n_resamples"])
        if clusters.shape != (K,) or stays.shape != run.model.labels_.shape or done < 1:
            raise ValueError("the stability does not match the clusters")
        notes.stability = Stability(clusters, np.where(stays < 0, np.nan, stays / done), done)
    return replace(run, searched=fields.get("searched"), origin=fields.get("origin"), notes=notes)
