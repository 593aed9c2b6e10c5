"""Find rows by their ID."""

import re

import numpy as np
import pandas as pd


def rows_named(frame: pd.DataFrame, row_id: str | None, query: str) -> np.ndarray:
    """Whether each row's ID, or else its "Row 7", holds one of the query's terms, in any case."""
    ids = frame[row_id] if row_id else "Row " + pd.Series(range(1, len(frame) + 1)).astype("str")
    terms = [re.escape(term.strip()) for term in query.split(",") if term.strip()]
    return (
        ids.astype("str").str.contains("|".join(terms), case=False, na=False).to_numpy(dtype=bool)
    )
