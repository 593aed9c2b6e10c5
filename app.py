import streamlit as st

from pages.shared.state.startup import lifespan

app = st.App("pages/main.py", lifespan=lifespan)
