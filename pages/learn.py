"""Why does any of this work?"""

import streamlit as st

from pages.lessons import LESSONS
from pages.lessons.parts.frame import choose, offer_link, teach

with st.container(horizontal=True, vertical_alignment="center"):
    heading = st.container(width="stretch")
    lesson = choose(LESSONS)
    link = st.container(width="content")

heading.title(lesson.title, anchor=False)
controls = teach(lesson)
with link:
    offer_link(controls)
