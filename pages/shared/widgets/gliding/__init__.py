"""The picture whose points glide from one space to the next.

Streamlit's Plotly chart starts afresh at every change and its ECharts chart has no lasso ready to
hand, so this one is a component. Python works out every place, and the scripts only draw.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.plots.motion import Space


def _source(*names: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text("utf-8") for name in names)


_component = st.components.v2.component(
    "gliding",
    html=_source("frame.html"),
    css=_source("frame.css"),
    js=_source("drawing.js", "controls.js"),
)


def picture(
    key: str,
    spaces: Sequence[Space],
    rows: np.ndarray,
    classes: np.ndarray,
    marks: Sequence[tuple[str, str, str]],
    *,
    height: int,
    ellipse_colours: Sequence[str],
    hovers: Sequence[str] = (),
    selected: np.ndarray | None = None,
    side_by_side: bool = False,
    on_lasso: Callable[[Space, np.ndarray], None] | None = None,
    on_side_by_side: Callable[[bool], None] | None = None,
) -> None:
    """Draw some rows of the table. Without `on_lasso` it is a demonstration, which plays in a loop.

    `classes` and `hovers` have an entry for each of `rows`. A class is a place in `marks`, which
    are the legend's names, symbols and colours. `on_lasso` gets an outline on the unit square.
    """

    def lasso() -> None:
        drawn: dict[str, Any] = st.session_state[key]["lasso"]
        if on_lasso:
            on_lasso(spaces[drawn["space"]], np.array(drawn["outline"], dtype=float))

    def arrange() -> None:
        if on_side_by_side:
            on_side_by_side(st.session_state[key]["arrangement"] == "side by side")

    data = {
        "spaces": [space.as_json(rows) for space in spaces],
        "classes": (classes % len(marks)).tolist(),  # the grey rows, -1, are the legend's last
        "marks": list(marks),
        "ellipseColours": list(ellipse_colours),
        "hovers": list(hovers),
        "selected": None if selected is None else np.isin(rows, selected).astype(int).tolist(),
        "sideBySide": side_by_side,
        "demonstration": on_lasso is None,
        "height": height,
        "format": st.session_state.get("picture_format", "PNG"),
    }
    _component(key=key, data=data, on_lasso_change=lasso, on_arrangement_change=arrange)
