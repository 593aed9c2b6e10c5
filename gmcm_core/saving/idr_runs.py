"""The reproducibility analyses inside a workspace. Their rates are stored, and not recomputed."""

import io

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gmcm_core.estimators.features import Features
from gmcm_core.fitting.options import check_choice
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.idr.evidence import DIRECTIONS, ranks_among
from gmcm_core.idr.judgement import VERDICTS, Judgement
from gmcm_core.idr.rates import Rates
from gmcm_core.saving import model_file, version_1_rates
from gmcm_core.saving.model_file import Document

_COLUMNS = {"local_idr": float, "adjusted_idr": float, "set_aside": bool, "surplus": bool}


def describe(model: Reproducibility) -> Document:
    fields = model_file.describe_run(model.get_params(), model.result_, model.warnings_)
    return fields | {"verdict": model.verdict_, "max_null_weight": model.max_null_weight_}


def rates_bytes(model: Reproducibility) -> bytes:
    columns = *model.judgement_.rates, model.judgement_.set_aside, model.judgement_.surplus
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))).to_parquet(index=False)


def restore(document: Document, features: pd.DataFrame, stored: bytes | None) -> Reproducibility:
    """The inverse of `describe` and `rates_bytes`, given the columns that were analysed."""
    model = Reproducibility(**model_file.settings_from(document))
    result, verdict = model_file.result_from(document, features.shape[1]), document["verdict"]
    check_choice("verdict", verdict, VERDICTS)
    strength = DIRECTIONS[model.evidence](Features.of(model, features, reset=True).values)
    if stored is None:
        set_aside = surplus = np.zeros(len(strength), dtype=bool)
        ranks = ranks_among(strength, surplus)
        local, adjusted = version_1_rates.rates(ranks, result.mixture, verdict)
    else:
        local, adjusted, set_aside, surplus = _columns(stored, len(strength))
        ranks = ranks_among(strength, surplus)
    rates, limit = Rates(local, adjusted), document.get("max_null_weight")
    judgement = Judgement(verdict, rates, limit, document["warnings"], ranks, set_aside, surplus)
    return model._adopt(result, judgement)


def _columns(stored: bytes, n_rows: int) -> list[np.ndarray]:
    file = pq.ParquetFile(io.BytesIO(stored))
    if file.metadata.num_rows != n_rows:
        raise ValueError("the rates do not match the table")
    table = file.read(list(_COLUMNS))
    return [np.array(table[name], dtype=kind) for name, kind in _COLUMNS.items()]
