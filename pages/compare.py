"""Would another start, method or K tell a different story?"""

import streamlit as st

from pages.comparing import baselines, counts, races
from pages.shared.state.workspace import current
from pages.shared.widgets.controls import sections
from pages.shared.widgets.guards import need_features

QUESTIONS = {
    "Starts": races.starts,
    "Methods": races.methods,
    "Number of clusters": counts.draw,
    "Other algorithms": baselines.draw,
}

head = st.container(horizontal=True, vertical_alignment="center")
head.title("Compare", width="content")
project = need_features()
with head:
    question = sections(project, "compare", list(QUESTIONS))
with st.container(key=f"question_{question}"):
    QUESTIONS[question](current(), project)
