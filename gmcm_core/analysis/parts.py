"""Clustering some of a table's rows again, to look for groups within a group."""

import pandas as pd

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.measurement.width import is_wide


def search_of_part(whole: GMCM, part: pd.DataFrame) -> tuple[GMCM, list[str]]:
    """An unfitted search for the clusters of some rows, and the columns to fit it to.

    It has the settings of the model of the `whole` table, chooses its own number of clusters, and
    leaves out the features that are constant in the `part`.
    """
    settings = whole.get_params() | {"n_components": "auto", "select_features": False}
    if not isinstance(settings["init"], str):
        settings["init"] = "auto"
    varying = part.nunique() > 1
    columns = list(varying.index[varying] if varying.sum() > 1 else part.columns)
    if settings["reduce"] or is_wide(len(part), len(columns)):
        settings["reduce"] = "auto"
    return GMCM(**settings), columns
