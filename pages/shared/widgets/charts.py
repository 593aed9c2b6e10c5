"""Finished figures on a page."""

from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from gmcm_core.analysis.views import inside_outline
from gmcm_core.plots.scatter import Colouring
from pages.shared.widgets.text import marked, safe

_MOVING_TOOLS, _SELECTING_TOOLS = ["zoom2d", "pan2d", "resetScale2d"], ["lasso2d", "select2d"]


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
    # Listed one by one, because `disableDataExport` takes the camera out of Plotly's own list.
    tools = [["toImage"], _MOVING_TOOLS, *([_SELECTING_TOOLS] if on_select else [])]
    config = {"toImageButtonOptions": image, "modeBarButtons": tools}
    if on_select:
        more["on_select"] = lambda: on_select(st.session_state[name]["selection"])
    elif figure.layout.dragmode == "lasso":
        figure.update_layout(dragmode="zoom")
    more.setdefault("height", figure.layout.height or 380)
    st.plotly_chart(figure, key=name, alt=alt, config=config | {"displaylogo": False}, **more)


def changing_chart(spec: dict[str, Any], key: str, alt: str, height: int) -> None:
    """Draw options for ECharts, with a button that saves the picture as `chart`'s camera does."""
    kind = st.session_state.get("picture_format", "PNG").lower()
    save = {"type": kind, "name": key, "pixelRatio": 4, "title": f"Save as {kind.upper()}"}
    toolbox = {"feature": {"saveAsImage": save}, "right": 20, "top": 14, "itemSize": 13}
    renderer: Any = "svg" if kind == "svg" else "canvas"
    st.echarts_chart(
        spec | {"toolbox": toolbox}, height=height, key=key, alt=alt, renderer=renderer
    )


def lassoed(selection: dict[str, Any], xy: np.ndarray | None = None) -> np.ndarray:
    """The rows that a chart reports as selected, and those of `xy` (n, 2) inside its outlines."""
    drawn = [point["customdata"] for point in selection["points"] if "customdata" in point]
    rows = np.ravel(drawn).astype(int)
    if xy is not None and len(rows):
        for outline in outlines(selection):
            rows = np.append(rows, inside_outline(xy[:, 0], xy[:, 1], outline))
    return np.unique(rows)


def outlines(selection: dict[str, Any]) -> list[np.ndarray]:
    """The corners (m, 2) of each lasso and box."""
    lassos = [np.column_stack([shape["x"], shape["y"]]) for shape in selection["lasso"]]
    boxes = [(np.repeat(box["x"], 2), [*box["y"], *box["y"][::-1]]) for box in selection["box"]]
    return lassos + list(map(np.column_stack, boxes))


def caption(line: str, *more: str) -> None:
    """One line on how to read a chart, with the rest behind a help icon."""
    st.caption(line, help="\n\n".join(filter(None, more)) or None)


def legend(colouring: Colouring) -> None:
    """As text, which wraps at any width and can serve several charts."""
    marks = colouring.marks()
    st.markdown("&emsp; ".join(f"{marked(*mark)}&nbsp;{safe(name)}" for name, *mark in marks))
