"""Leading the user to another page."""

from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx


def go(page: str) -> None:
    """`st.switch_page`, made safe while a job is being polled.

    A poll that is already on its way names the old page. Answering it would take the browser back
    there and blank the window, but the server ignores the poll of a fragment that it has forgotten.
    No public call forgets them.
    """
    context: Any = get_script_run_ctx()
    with suppress(AttributeError):
        context.fragment_storage.clear()
    st.switch_page(page)
