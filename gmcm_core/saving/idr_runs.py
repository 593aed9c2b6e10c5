"""The reproducibility analyses inside a workspace. Their rates are stored, and not recomputed."""

import io
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gmcm_core.estimators.features import Features
from gmcm_core.fitting.options import check_choice
from gmcm_core.idr.estimator import Given, Reproducibility
from gmcm_core.idr.evidence import DIRECTIONS, ranks_among
from gmcm_core.idr.judgement import VERDICTS, Judgement, SharedBias
from gmcm_core.idr.model import NOISES
from gmcm_core.idr.rates import Rates
from gmcm_core.saving import model_file, version_1_rates
from gmcm_core.saving.model_file import Document

_COLUMNS = {"local_idr": float, "adjusted_idr": float, "set_aside": bool, "surplus": bool}
# These columns are stored only for an analysis that was given signs.
_SIGNED_COLUMNS = {"discordant": bool, "unsigned_local_idr": float, "unsigned_adjusted_idr": float}


def describe(model: Reproducibility) -> Document:
    fields = model_file.describe_run(model.get_params(), model.result_, model.warnings_)
    return fields | {
        "verdict": model.verdict_,
        "max_null_weight": model.max_null_weight_,
        "shared_bias": model.shared_bias_ and model.shared_bias_._asdict(),
        **model.given_._asdict(),
    }


def rates_bytes(model: Reproducibility) -> bytes:
    found = model.judgement_
    columns = dict(zip(_COLUMNS, (*found.rates, found.set_aside, found.surplus), strict=True))
    if model.given_.signs:
        columns |= zip(_SIGNED_COLUMNS, (found.discordant, *found.unsigned), strict=True)
    return pd.DataFrame(columns).to_parquet(index=False)


def restore(
    document: Document, frame: pd.DataFrame, features: list[str], stored: bytes | None
) -> Reproducibility:
    """The inverse of `describe` and `rates_bytes`, given the table and the analysed columns."""
    model, n = Reproducibility(**model_file.settings_from(document)), len(frame)
    result, verdict = model_file.result_from(document, len(features)), document["verdict"]
    check_choice("verdict", verdict, VERDICTS)
    check_choice("noise", model.noise, NOISES)
    given = Given(list(document.get("signs", ())), document.get("groups", ""))
    named = {*given.signs, given.groups} - {""}
    if len(given.signs) not in (0, len(features)) or named - set(frame):
        raise ValueError("the signs or the groups do not match the table")
    strength = DIRECTIONS[model.evidence](Features.of(model, frame[features], reset=True).values)
    if stored is None:
        set_aside = surplus = np.zeros(n, dtype=bool)
        ranks = ranks_among(strength, surplus)
        local, adjusted = version_1_rates.rates(ranks, result.mixture, verdict)
    else:
        local, adjusted, set_aside, surplus = _columns(stored, _COLUMNS, n)
        ranks = ranks_among(strength, surplus)
    discordant, *unsigned = np.zeros(n, dtype=bool), local, adjusted
    if stored is not None and given.signs:
        discordant, *unsigned = _columns(stored, _SIGNED_COLUMNS, n)
    if bias := document.get("shared_bias"):
        bias = SharedBias(
            float(bias["correlation"]), float(bias["false_share"]), int(bias["remaining"])
        )
    judgement = Judgement(
        verdict,
        Rates(local, adjusted),
        document.get("max_null_weight"),
        document["warnings"],
        ranks,
        set_aside,
        surplus,
        discordant,
        Rates(*unsigned),
        bias or None,
    )
    return model._adopt(result, judgement, given)


def _columns(stored: bytes, kinds: Mapping[str, type], n_rows: int) -> list[np.ndarray]:
    file = pq.ParquetFile(io.BytesIO(stored))
    if file.metadata.num_rows != n_rows:
        raise ValueError("the rates do not match the table")
    table = file.read(list(kinds))
    return [np.array(table[name], dtype=kind) for name, kind in kinds.items()]
