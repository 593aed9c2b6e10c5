"""The reproducibility analyses inside a workspace."""

import pandas as pd

from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.saving import model_file
from gmcm_core.saving.model_file import Document


def describe(model: Reproducibility) -> Document:
    fields = model_file.describe_run(model.get_params(), model.result_, model.warnings_)
    return fields | {"verdict": model.verdict_}


def restore(document: Document, features: pd.DataFrame) -> Reproducibility:
    idr = Reproducibility(**model_file.settings_from(document))
    result = model_file.result_from(document, features.shape[1])
    idr._adopt(idr._evidence(features), result, document["verdict"], document["warnings"])
    return idr
