"""Controls whose values live in the project, and so survive page changes, reloads and saving."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from gmcm_core.project import Project
from gmcm_core.project.settings import by_key


def kept(project: Project, key: str, default: Any, options: Sequence[Any] | None = None) -> Any:
    """The arguments that tie a widget to `project.settings[key]`.

    The widget starts at the stored value, or at `default` if there is none or it is not in
    `options`. That is passed as the widget's own default, since the server cannot tell when the
    browser builds a widget anew: a late poll still reports those of the section that was left.
    """
    value = by_key(project.settings).get(key)
    value = default if value is None else value
    if options is not None:
        chosen = value if isinstance(value, list) else [value]
        offered = all(item in options for item in chosen)
        value = (
            value if offered and isinstance(value, list) == isinstance(default, list) else default
        )
    # A list can be cleared only while its own default is None, so its value is sent every time.
    if default is None or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def store() -> None:
        by_key(project.settings)[key] = st.session_state[key]

    tie = {"key": key, "on_change": store}
    if default is None:
        return tie
    if options is None:  # a number or a tick. A saved 1 must become 1.0 if the limits are floats
        return tie | {"value": type(default)(value)}
    return tie | (
        {"default": value} if isinstance(value, list) else {"index": options.index(value)}
    )


def choose(
    project: Project, label: str, key: str, options: Any, default: Any = None, **more: Any
) -> Any:
    """A drop-down list. `options` may be a dict from values to what is shown for them."""
    values, names = _offer(options)
    tie = kept(project, key, default if default in values else values[0], values)
    return st.selectbox(label, values, format_func=names, **tie, **more)


def switch(project: Project, label: str, key: str, options: Any, **more: Any) -> Any:
    """A row of buttons, of which one is always on. Its options must not be users' text."""
    values, names = _offer(options)
    tie = kept(project, key, values[0], values)
    tie["default"] = values[tie.pop("index")]
    return st.segmented_control(label, values, format_func=names, required=True, **tie, **more)


def sections(project: Project, key: str, options: Any) -> Any:
    return switch(project, "Section", key, options, label_visibility="collapsed")


def axes(
    project: Project, key: str, features: list[str], default: tuple[int, int] = (0, 1)
) -> tuple[int, int]:
    across, up = chosen_axes(project, key, features, default)
    choose(project, "Across", f"{key}_x", features, features[across], width=200)
    others = features[:across] + features[across + 1 :]
    choose(project, "Up", f"{key}_y", others, features[up], width=200)
    return across, up


def chosen_axes(
    project: Project, key: str, features: list[str], default: tuple[int, int]
) -> tuple[int, int]:
    """The user's pair of features, or the default. They are never the same one."""
    chosen = by_key(project.settings)
    across, up = (
        features.index(name) if (name := chosen.get(f"{key}_{axis}")) in features else j
        for axis, j in zip("xy", default, strict=True)
    )
    return across, next(j for j in (up, *default) if j != across)


def _offer(options: Any) -> tuple[list[Any], Any]:
    return list(options), options.__getitem__ if isinstance(options, dict) else str
