"""Tables on a page. Their cells are never read as Markdown."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared.widgets.text import safe

_ROW_PIXELS = 33


def grid(frame: pd.DataFrame, alt: str, rows: int = 8, **more: Any) -> None:
    """Show up to `rows` rows at once, and scroll the rest."""
    height: Any = "content" if len(frame) <= rows else _ROW_PIXELS * (rows + 1) + 2
    more.setdefault("hide_index", True)
    st.dataframe(frame, height=height, row_height=_ROW_PIXELS, placeholder="", alt=alt, **more)


def wrapping(frame: pd.DataFrame, alt: str) -> None:
    """A short table whose long cells wrap. Streamlit would read them as Markdown."""
    texts = frame.select_dtypes(exclude="number")
    escaped = frame.assign(**{name: column.map(safe) for name, column in texts.items()})
    st.table(escaped, hide_index=True, border="horizontal", alt=alt)


def numbered_rows(frame: pd.DataFrame, alt: str) -> None:
    """Rows of the user's table, under their numbers in it, counted from 1."""
    # A grid's column holds one type, so numbers beside bounds or stray words are shown as text.
    frame = frame.astype(
        {name: "str" for name, kind in frame.dtypes.items() if kind == np.dtype("O")}
    )
    grid(frame.rename(index=lambda row: row + 1), alt, hide_index=False)
