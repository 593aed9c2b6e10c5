"""Find rows by their ID."""

import re

import numpy as np
import pandas as pd


def rows_named(
    frame: pd.DataFrame, row_id: str | None, query: str, exact_first: bool = False
) -> np.ndarray:
    """Whether each row's ID, or else its "Row 7", holds one of the query's terms, in any case.

    With `exact_first`, a term that is a whole ID finds that alone: "7" is not "17".
    """
    ids = frame[row_id] if row_id else "Row " + pd.Series(range(1, len(frame) + 1)).astype("str")
    ids, patterns = ids.astype("str"), []
    for term in filter(None, map(str.strip, query.split(","))):
        whole = f"^{'' if row_id else '(?:Row )?'}{re.escape(term)}$"
        exact = exact_first and ids.str.contains(whole, case=False, na=False).any()
        patterns.append(whole if exact else re.escape(term))
    return ids.str.contains("|".join(patterns), case=False, na=False).to_numpy(dtype=bool)
