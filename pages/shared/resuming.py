"""What a visitor sees when their work is on disk, after a restart or for want of memory."""

import streamlit as st

from pages.shared.state import memory, tabs
from pages.shared.state.workspace import Workspace
from pages.shared.widgets.text import safe


def resume(space: Workspace, needed: bool) -> bool:
    """Bring the work back from disk if the page needs it. Say whether the page can be drawn."""
    _show_news(space)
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
            _show_news(space)
            return True
        except memory.ServerFull:
            st.title("The server is full")
            st.write("Your work is safe on disk. There should be room for it in a few minutes.")
    st.button("Continue", type="primary", icon=":material/play_arrow:")
    return False


def _show_news(space: Workspace) -> None:
    if news := space.news.pop(tabs.current(), None):
        st.error(safe(news), icon=":material/error:")
