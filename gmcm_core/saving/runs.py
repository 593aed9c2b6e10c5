"""The clusterings inside a workspace, which also holds the table that they were fitted to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.estimators.categories import level_places
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.reducing import reduced
from gmcm_core.judging.clustering import Clustering
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.ratings import rating_codes
from gmcm_core.saving import model_file
from gmcm_core.saving.model_file import Document


def describe(model: GMCM) -> Document:
    settings, clustering = model._saved_settings(), model.clustering_
    return model_file.describe_clustering(settings, clustering) | {
        "labels": clustering.labels,
        "levels": [margin.levels for margin in model.margins_],
        "nominal": [j for j, margin in enumerate(model.margins_) if margin.nominal],
        "others": [_describe_other(settings, other) for other in clustering.others],
    }


def _describe_other(settings: Document, other: Clustering) -> Document:
    """Another K's solution minus its path and what it shares with the chosen one."""
    fields: Document = model_file.describe_clustering(settings, other) | {"path": []}
    shared = "settings", "candidates", "reduction", "copies", "provenance", "sample_weight"
    return {name: fields[name] for name in fields if name not in shared}


def restore(document: Document, features: pd.DataFrame) -> GMCM:
    """The inverse of `describe`, given the columns that the model was fitted to."""
    document = {"provenance": Provenance.of(features).only(features).fields()} | document
    settings = model_file.settings_from(document)
    model, ties = GMCM(**settings), model_file.ties_from(document)
    levels = tuple(map(tuple, document.get("levels", [()] * features.shape[1])))
    coded, nominal = features.copy(deep=False), tuple(map(int, document.get("nominal", ())))
    for j, (name, words) in enumerate(zip(features, levels, strict=True)):
        if j in nominal:
            coded[name] = level_places(features[name], words)[0]
        elif words:
            coded[name] = rating_codes(features[name], words)
    table = replace(Features.of(model, coded, reset=True), levels=levels, nominal=nominal)
    table = table.weighted(document.get("sample_weight"))
    table = reduced(table, model_file.reduction_from(document))
    table = table.without(np.array(document.get("copies", ()), dtype=np.intp))
    margins = table.margins() if ties == "interval" else table.ranked(ties)[0]
    labels = np.array(document.get("labels", ()), dtype=np.int64)
    clustering = model_file.clustering_from(document, list(features), margins, labels)
    if "labels" not in document:  # version 1 stored no labels, so they are predicted
        return model._adopt(replace(clustering, labels=model._adopt(clustering).predict(features)))
    if len(labels) != len(features) or labels.max() >= clustering.solution.n_components:
        raise ValueError("the labels do not match the table")
    others = (
        model_file.clustering_from(document | other, list(features), margins, labels[:0])
        for other in document.get("others", ())
    )
    return model._adopt(replace(clustering, others=tuple(others)))
