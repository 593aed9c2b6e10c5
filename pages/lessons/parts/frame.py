"""What a lesson consists of, and the layout that all lessons share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import plotly.graph_objects as go
import streamlit as st

from pages.lessons.parts.controls import Controls
from pages.shared.widgets.charts import chart

LESSON_KEY = "lesson"


@dataclass(frozen=True)
class Illustration:
    """What the present settings show."""

    figure: go.Figure | None
    finding: str  # how to read the figure, with its numbers; or why there is no figure
    on_click: Callable[[float, float], None] | None = None  # takes the place of a clicked point


@dataclass(frozen=True)
class Lesson:
    title: str
    idea: str
    illustrate: Callable[[Controls], Illustration]  # draws the controls, and computes from them
    try_this: str
    maths: str


def choose(lessons: Sequence[Lesson]) -> Lesson:
    number = st.segmented_control(
        "Lesson",
        range(1, len(lessons) + 1),
        default=1,
        required=True,
        key=LESSON_KEY,
        bind="query-params",
        persist_state="session",
        label_visibility="collapsed",
    )
    with st.popover("Contents"), st.container(gap=None):
        for i, lesson in enumerate(lessons, start=1):
            go_to = {LESSON_KEY: i}
            label = f"{i}\\. {lesson.title}"
            st.button(label, type="tertiary", on_click=st.session_state.update, args=[go_to])
    return lessons[number - 1]


def teach(lesson: Lesson) -> Controls:
    st.markdown(lesson.idea)
    side, main = st.columns([1, 3.7], gap="medium")
    controls = Controls()
    with side, st.container(gap="xsmall"):
        illustration = lesson.illustrate(controls)
    with main, st.container(gap="xsmall"):
        _draw(illustration, lesson.title)
    st.info(f"**Try this.** {lesson.try_this}", icon=":material/lightbulb:")
    st.expander("The maths", icon=":material/function:").markdown(lesson.maths)
    return controls


def _draw(illustration: Illustration, title: str) -> None:
    if illustration.figure is None:
        st.warning(illustration.finding)
        return

    def clicked(selection: dict[str, Any]) -> None:
        if illustration.on_click and (points := selection["points"]):
            illustration.on_click(points[0]["x"], points[0]["y"])

    chart(
        illustration.figure,
        f"lesson_{st.session_state[LESSON_KEY]}",
        f"{title}. {illustration.finding.replace('**', '')}",
        clicked if illustration.on_click else None,
        selection_mode="points",
    )
    st.markdown(illustration.finding)


def offer_link(controls: Controls) -> None:
    """The link is built from the controls alone: the address also holds a private token."""
    query = urlencode({LESSON_KEY: st.session_state[LESSON_KEY], **controls.settings})
    with st.popover("Link", icon=":material/link:"):
        st.code(f"{st.context.url or ''}?{query}", language=None, wrap_lines=True)
        st.caption("Reopens this lesson with these settings. It gives no access to your data.")
