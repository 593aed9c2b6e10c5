"""A message beside the one button that acts on it."""

from collections.abc import Callable

import streamlit as st


def offer(
    message: str,
    label: str,
    act: Callable[[], None],
    icon: str | None = "undo",
    key: str | None = None,
    warns: bool = False,
) -> None:
    """`message` and `label` are Markdown, and `icon` names the button's Material icon."""
    wide, narrow = st.columns([4, 1], vertical_alignment="center")
    if warns:
        wide.warning(message, icon=":material/warning:")
    else:
        wide.info(message, icon=":material/info:")
    narrow.button(label, key, icon=icon and f":material/{icon}:", on_click=act, width="stretch")
