"""Widgets whose values are kept in the address, so that a link can reopen them."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

T = TypeVar("T")
N = TypeVar("N", int, float)

_BOUND: dict[str, Any] = {"bind": "query-params", "persist_state": "session"}


class Controls:
    """Draws a lesson's controls, and notes their settings. A key is also a query parameter.

    The first control is the one on show. The others go in a place of their own.
    """

    def __init__(self, first: DeltaGenerator, others: DeltaGenerator) -> None:
        self.settings: dict[str, object] = {}
        self._first, self._others = first, others

    def choice(self, label: str, key: str, options: Sequence[str], default: int = 0) -> str:
        return self._draw(st.radio, key, label, options, default)

    def steps(self, label: str, key: str, options: Sequence[T], default: T) -> T:
        return self._draw(st.select_slider, key, label, options, default)

    def slider(self, label: str, key: str, span: tuple[N, N, N], default: N) -> N:
        """`span` is the lowest value, the highest, and the step."""
        low, high, step = span
        return self._draw(st.slider, key, label, low, high, default, step)

    def _draw(self, widget: Callable[..., Any], key: str, *arguments: Any) -> Any:
        with self._others if self.settings else self._first:
            self.settings[key] = widget(*arguments, key=key, **_BOUND)
        return self.settings[key]
