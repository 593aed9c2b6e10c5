"""Finished figures on a page."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st


def chart(figure: go.Figure, key: str, alt: str, **more: Any) -> None:
    """Draw a figure whose camera button saves it in the format chosen in the sidebar."""
    kind = st.session_state.get("chart_format", "PNG").lower()
    image = {"format": kind, "scale": 4 if kind == "png" else 1, "filename": key}
    hidden = ["zoomIn2d", "zoomOut2d", "autoScale2d", "sendChartToCloud"]
    config = {"toImageButtonOptions": image, "displaylogo": False, "modeBarButtonsToRemove": hidden}
    st.plotly_chart(
        figure, key=key, alt=alt, config=config, height=figure.layout.height or 380, **more
    )
