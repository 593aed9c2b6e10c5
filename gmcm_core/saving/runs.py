"""The fitted models inside a workspace, which also holds the table that they were fitted to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.copula.ranks import Margin
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.saving import idr_runs, model_file
from gmcm_core.saving.model_file import Document


def describe(model: GMCM | Reproducibility) -> Document:
    if isinstance(model, GMCM):
        return model_file.describe_clustering(model._saved_settings(), model.clustering_)
    return idr_runs.describe(model)


def restore(document: Document, features: pd.DataFrame) -> GMCM | Reproducibility:
    """The inverse of `describe`, given the columns that the model was fitted to."""
    settings = model_file.settings_from(document)
    if "evidence" in settings:
        return idr_runs.restore(document, features)
    complete = features.dropna().to_numpy(dtype=np.float64)
    margins = tuple(Margin.of(column, "average")[0] for column in complete.T)
    clustering = model_file.clustering_from(document, list(features), margins, np.empty(0))
    model = GMCM(**settings)._adopt(clustering)
    return model._adopt(replace(clustering, labels=model.predict(features)))
