import streamlit as st

from pages.shared.network import host_check
from pages.shared.startup import lifespan

app = st.App("pages/main.py", lifespan=lifespan, middleware=[host_check()])
