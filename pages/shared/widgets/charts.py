"""Finished figures on a page."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from gmcm_core.plots import style
from gmcm_core.plots.scatter import Colouring, Drawn
from pages.shared.widgets.text import marked, safe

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


def legend(colouring: Colouring, ring: str = "") -> None:
    """As text, which wraps at any width and can serve several charts."""
    marks = [*colouring.marks(), *([(ring, "◯", style.RING)] if ring else [])]
    st.markdown("&emsp; ".join(f"{marked(*mark)}&nbsp;{safe(name)}" for name, *mark in marks))


def under_legend(drawn: Drawn) -> Drawn:
    """Take a long legend out of the small charts that follow, and draw it here."""
    if not drawn.colouring.is_crowded:
        return drawn
    legend(drawn.colouring)
    return replace(drawn, legend=False)
