"""Widgets whose values are kept in the address, so that a link can reopen them."""

from collections.abc import Sequence
from typing import Any, TypeVar

import streamlit as st

T = TypeVar("T")
N = TypeVar("N", int, float)

_BOUND: dict[str, Any] = {"bind": "query-params", "persist_state": "session"}


class Controls:
    """Draws a lesson's controls, and notes their settings. A key is also a query parameter."""

    def __init__(self) -> None:
        self.settings: dict[str, object] = {}

    def choice(self, label: str, key: str, options: Sequence[str], default: int = 0) -> str:
        return self._note(key, st.radio(label, options, default, key=key, **_BOUND))

    def menu(self, label: str, key: str, options: Sequence[str], default: int = 0) -> str:
        return self._note(key, st.selectbox(label, options, default, key=key, **_BOUND))

    def steps(self, label: str, key: str, options: Sequence[float], default: float) -> float:
        return self._note(key, st.select_slider(label, options, default, key=key, **_BOUND))

    def slider(self, label: str, key: str, span: tuple[N, N, N], default: N) -> N:
        """`span` is the lowest value, the highest, and the step."""
        low, high, step = span
        return self._note(key, st.slider(label, low, high, default, step, key=key, **_BOUND))

    def _note(self, key: str, value: T) -> T:
        self.settings[key] = value
        return value
