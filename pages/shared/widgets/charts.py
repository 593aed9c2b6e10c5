"""Finished figures on a page."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

_HIDDEN_TOOLS = ["zoomIn2d", "zoomOut2d", "autoScale2d", "sendChartToCloud"]


def chart(
    figure: go.Figure,
    key: str,
    alt: str,
    on_select: Callable[[dict[str, Any]], None] | None = None,
    **more: Any,
) -> None:
    """Draw a figure whose camera button saves it in the format chosen in the sidebar."""
    kind, name = st.session_state.get("picture_format", "PNG").lower(), f"chart_{key}"
    image = {"format": kind, "scale": 4 if kind == "png" else 1, "filename": key}
    config = {"toImageButtonOptions": image, "modeBarButtonsToRemove": _HIDDEN_TOOLS}
    if on_select:
        more["on_select"] = lambda: on_select(st.session_state[name]["selection"])
    elif figure.layout.dragmode == "lasso":
        figure.update_layout(dragmode="zoom")
    more.setdefault("height", figure.layout.height or 380)
    st.plotly_chart(figure, key=name, alt=alt, config=config | {"displaylogo": False}, **more)
