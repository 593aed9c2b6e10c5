"""Navigation, and what every page has around it."""

from pathlib import Path

import streamlit as st

from gmcm_core.runtime import prepare_process

prepare_process()

from pages.shared import resuming, sidebar  # noqa: E402
from pages.shared.state import engine, workspace  # noqa: E402

# Without an icon of its own, the browser tab would fetch each page's from a font server.
st.set_page_config(
    "GMCM Explorer", Path(__file__).with_name("icon.svg"), layout="wide", initial_sidebar_state=200
)
st.html(Path(__file__).with_name("margins.css"))
light = [
    st.Page("data.py", title="Data", icon=":material/table:", default=True),
    st.Page("features.py", title="Features", icon=":material/checklist:"),
]
heavy = [
    st.Page("fit.py", title="Fit", icon=":material/trending_up:"),
    st.Page("explore.py", title="Explore", icon=":material/scatter_plot:"),
    st.Page("compare.py", title="Compare", icon=":material/compare_arrows:"),
    st.Page("reproducibility.py", title="Reproducibility", icon=":material/repeat:"),
    st.Page("learn.py", title="Learn", icon=":material/school:"),
]
page = st.navigation(light + heavy)
if workspace.has_expired():
    st.toast("The earlier work at this address has expired.", icon=":material/info:")
space = workspace.attach()
with space.in_use():
    if not resuming.resume(space, needed=page.title != "Learn"):
        st.stop()
    sidebar.draw(space)
    if page.title in [other.title for other in heavy] and not engine.is_loaded():
        with st.spinner("Loading the numerical libraries"):
            engine.load()
    page.run()
engine.warm(space.project)
