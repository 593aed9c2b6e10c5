"""Why does any of this work?"""

import streamlit as st

from pages.lessons import LESSONS
from pages.lessons.parts import navigation, presenting
from pages.lessons.parts.frame import explain, show
from pages.shared.widgets import screen

_PHONE_WIDTH = 640  # pixels, which gives the title a line of its own

number = navigation.current_number(len(LESSONS))
lesson = LESSONS[number - 1]

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    st.container(width=_PHONE_WIDTH if screen.is_narrow() else "stretch").title(
        lesson.title, anchor=False
    )
    navigation.steps(number, len(LESSONS))
    if not presenting.is_on():
        navigation.contents(number, [each.title for each in LESSONS])
    navigation.presentation_switch()

controls = show(lesson, f"lesson_{number}", presenting.is_on())
if presenting.is_on():
    navigation.reserve_page_keys()
else:
    explain(lesson)
    navigation.offer_link(number, controls.settings)
screen.watch()
