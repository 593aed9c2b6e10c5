"""The user's table with the results of a reproducibility analysis."""

import numpy as np
import pandas as pd

from gmcm_core.exporting.labelled import beside, gap_notes
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.reading import Table


def called_table(
    table: Table,
    model: Reproducibility,
    threshold: float,
    rate: str,
    rows: np.ndarray | None = None,
) -> pd.DataFrame:
    """The table with its IDRs and calls appended: every row, or those in the mask `rows`."""
    added = {
        "local_idr": model.local_idr_,
        "adjusted_idr": model.adjusted_idr_,
        "reproducible": model.reproducible(threshold, rate),
    }
    if model.given_.signs:
        added["opposite_signs"] = model.discordant_
        added["contradicted"] = model.contradicted(threshold, rate)
    if model.set_aside_.any():
        added["set_aside"] = model.set_aside_
    frame = beside(table, added | gap_notes(model.ranks_, ~np.isnan(model.local_idr_)))
    return frame if rows is None else frame[rows]
