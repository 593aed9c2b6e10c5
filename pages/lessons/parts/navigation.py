"""The ways from one lesson to another. Each is a step in the browser's history."""

from collections.abc import Sequence
from urllib.parse import urlencode

import streamlit as st

from pages.lessons.parts import presenting

LESSON_KEY = "lesson"

# Streamlit ignores a shortcut while a slider or a radio button has the focus, and a slider takes
# these two keys for itself. So they are taken from the control, and pressed again on the page.
_PAGE_KEYS = """
export default function () {
  const pass = (event) => {
    if (!["PageUp", "PageDown"].includes(event.key) || event.target === document.body) return;
    event.preventDefault();
    event.stopPropagation();
    document.activeElement.blur();
    document.body.dispatchEvent(new KeyboardEvent("keydown", event));
  };
  addEventListener("keydown", pass, true);
  return () => removeEventListener("keydown", pass, true);
}
"""

_page_keys = st.components.v2.component("page_keys", js=_PAGE_KEYS)


def current_number(count: int) -> int:
    """The lesson in the address, or else the one that this visitor left."""
    numbers = {str(number): number for number in range(1, count + 1)}
    asked = st.query_params.get(LESSON_KEY, "")
    if asked not in numbers:
        _go_to(st.session_state.get(LESSON_KEY, 1))
    st.session_state[LESSON_KEY] = numbers[st.query_params[LESSON_KEY]]
    return st.session_state[LESSON_KEY]


def _go_to(number: int) -> None:
    """A widget that is bound to the address would replace its entry, which Back then skips."""
    st.query_params[LESSON_KEY] = str(number)


def steps(number: int, count: int) -> None:
    """In a presentation they answer to the keys that a presenter's remote sends."""
    for label, target, icon, key in (
        ("Previous", number - 1, "left", "PageUp"),
        ("Next", number + 1, "right", "PageDown"),
    ):
        st.button(
            label,
            icon=f":material/chevron_{icon}:",
            icon_position="left" if target < number else "right",
            disabled=not 1 <= target <= count,
            shortcut=key if presenting.is_on() else None,
            on_click=_go_to,
            args=[target],
        )


def reserve_page_keys() -> None:
    """Page Up and Page Down reach `steps` from now on, whichever control was used last."""
    _page_keys(key="page_keys", width="content")


def contents(number: int, titles: Sequence[str]) -> None:
    with st.popover(f"{number} of {len(titles)}"), st.container(gap=None):
        for i, title in enumerate(titles, start=1):
            st.button(f"{i}\\. {title}", type="tertiary", on_click=_go_to, args=[i])


def presentation_switch() -> None:
    if presenting.is_on():
        st.button("Exit", icon=":material/close:", on_click=presenting.switch, args=[False])
    else:
        st.button("Present", icon=":material/co_present:", on_click=presenting.switch, args=[True])


def offer_link(number: int, settings: dict[str, object]) -> None:
    """The link is built from the controls alone: the address also holds a private token."""
    query = urlencode({LESSON_KEY: number, **settings})
    with st.popover("Link", icon=":material/link:"):
        st.code(f"{st.context.url or ''}?{query}", language=None, wrap_lines=True)
        st.caption("Reopens this lesson with these settings. It gives no access to your data.")
