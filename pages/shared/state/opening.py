"""A visitor's request to open a table, an example or a workspace, until a page serves it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from gmcm_core.examples import EXAMPLES
from gmcm_core.saving.project import Dataset, Project
from gmcm_core.saving.recognition import is_workspace
from pages.shared.state import engine
from pages.shared.state.workspace import Workspace


class Request(NamedTuple):
    name: str
    make: Callable[[], Project]
    source: bytes | None = None  # of a table, so that other options can be tried if it fails


def request(name: str, make: Callable[[], Project], source: bytes | None = None) -> None:
    """Callbacks only ask. The page does the reading, where a spinner can show."""
    st.session_state["request"] = Request(name, make, source)


def request_file(name: str, source: bytes, **overrides: Any) -> None:
    if is_workspace(name, source):
        request(name, partial(_open_workspace, source))
    else:
        request(name, lambda: Project.begin(Dataset.read(source, name, **overrides)), source)


def request_example(key: str) -> None:
    def make() -> Project:
        engine.load()
        return EXAMPLES[key].project(key)

    request(EXAMPLES[key].title, make)


def is_requested() -> bool:
    return "request" in st.session_state


def serve(space: Workspace) -> None:
    """Open what was asked for. If that fails, keep the reason, and leave the current work alone."""
    asked = st.session_state["request"]
    try:
        project = asked.make()
    except ValueError as error:
        st.session_state["refusal"] = asked, str(error)
    else:
        space.open(project)
        st.session_state.pop("refusal", None)
    del st.session_state["request"]


def refusal() -> tuple[Request, str] | None:
    """The latest request and why it failed, if it did."""
    return st.session_state.get("refusal")


def _open_workspace(source: bytes) -> Project:
    engine.load()
    from gmcm_core.saving.workspace_file import open_workspace

    return open_workspace(source)
