"""Whether the window is as narrow as a phone's. Plotly cannot rearrange a figure's panels."""

import streamlit as st

# Streamlit stacks its own columns from the same width.
_WATCH = """
export default function ({ data, setStateValue }) {
  const query = matchMedia("(max-width: 640px)");
  const report = () => query.matches !== data && setStateValue("narrow", query.matches);
  report();
  query.addEventListener("change", report);
  return () => query.removeEventListener("change", report);
}
"""

_watcher = st.components.v2.component("screen", js=_WATCH)


def watch() -> None:
    """Call it once on a page that asks `is_narrow`. The page runs again if the answer changes."""

    def keep() -> None:
        st.session_state["narrow"] = bool(st.session_state["screen"].get("narrow"))

    _watcher(key="screen", data=is_narrow(), width="content", on_narrow_change=keep)


def is_narrow() -> bool:
    return st.session_state.get("narrow", False)
