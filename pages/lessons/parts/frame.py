"""What a lesson consists of, and the layout that all lessons share."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.lessons.parts.controls import Controls
from pages.lessons.parts.drawing import lettered, stacked
from pages.shared.widgets import screen
from pages.shared.widgets.charts import chart

_STYLES = Path(__file__).parent
_SCREEN_TEXT, _PROJECTOR_TEXT = 14, 20  # pixels, in the picture
_MORE_WIDTH = 640  # pixels, for up to four controls in a row


@dataclass(frozen=True)
class Illustration:
    """What the present settings show."""

    figure: go.Figure | None
    finding: str  # how to read the figure, with its numbers; or why there is no figure
    on_click: Callable[[float, float], None] | None = None  # takes the place of a clicked point


@dataclass(frozen=True)
class Lesson:
    title: str
    point: str  # the lesson in one line, which a presentation keeps
    idea: str
    illustrate: Callable[[Controls], Illustration]  # draws the controls, and computes from them
    try_this: str
    maths: str


def show(lesson: Lesson, key: str, projector: bool) -> Controls:
    """The picture, and below it the main control, the finding and the other controls.

    On a phone the panels stack, and the controls come first.
    """
    narrow = screen.is_narrow()
    st.html(_STYLES / "screen.css")
    if projector:
        st.html(_STYLES / "projector.css")
    with st.container(gap="xsmall"):
        st.markdown(f"**{lesson.point}**")
        row = st.container() if narrow else st
        picture = st.container(key="stack" if narrow else "picture")
        first, finding, more = row.columns(
            [3, 5, 1.2], gap="xsmall" if narrow else "medium", vertical_alignment="center"
        )
    popover = more.popover("More", width="stretch", key=f"more_{key}")  # the next one starts shut
    others = popover.container(horizontal=True, width=_MORE_WIDTH)
    controls = Controls(first, others)
    with finding, st.spinner("Fitting"):
        illustration = lesson.illustrate(controls)
    if illustration.figure is None:
        picture.warning(illustration.finding)
        return controls

    def clicked(selection: dict[str, Any]) -> None:
        if illustration.on_click and (points := selection["points"]):
            illustration.on_click(points[0]["x"], points[0]["y"])

    figure = lettered(
        illustration.figure, _SCREEN_TEXT if narrow or not projector else _PROJECTOR_TEXT
    )
    with picture:
        chart(
            stacked(figure) if narrow else figure,
            key,
            f"{lesson.title}. {illustration.finding.replace('**', '')}",
            clicked if illustration.on_click else None,
            selection_mode="points",
            height=figure.layout.height or "stretch",
        )
    finding.markdown(illustration.finding)
    return controls


def explain(lesson: Lesson) -> None:
    st.markdown(lesson.idea)
    st.info(f"**Try this.** {lesson.try_this}", icon=":material/lightbulb:")
    st.expander("The maths", icon=":material/function:").markdown(lesson.maths)
