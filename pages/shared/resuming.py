"""What a visitor sees when the server is short of memory."""

import streamlit as st

from pages.shared.state import memory, tabs
from pages.shared.state.workspace import Workspace


def resume(space: Workspace, needed: bool) -> bool:
    """Bring the work back from disk if the page needs it. Say whether the page can be drawn."""
    if news := space.news.pop(tabs.current(), None):
        st.error(news, icon=":material/error:")
    just_shelved = space.let_go()
    if not (needed and space.is_shelved):
        return True
    if just_shelved:
        st.title("Paused")
        st.write("While you were away, the server put your work on disk to make room for others.")
    else:
        try:
            with st.spinner("Bringing your work back"):
                space.wake()
            return True
        except memory.ServerFull:
            st.title("The server is full")
            st.write("Your work is safe on disk. There should be room for it in a few minutes.")
    st.button("Continue", type="primary", icon=":material/play_arrow:")
    return False
