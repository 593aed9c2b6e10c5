"""A visitor's request to open a table, an example or a workspace, until a page serves it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from gmcm_core.examples import EXAMPLES
from gmcm_core.project import Dataset, Project
from gmcm_core.reading import MAX_FILE_BYTES
from gmcm_core.reading.progress import Progress, reporting, sizing
from gmcm_core.saving.recognition import is_workspace
from pages.shared.state import engine, memory, tabs
from pages.shared.state.workspace import Workspace, shelve_one


class Request(NamedTuple):
    name: str
    make: Callable[[], Project]
    source: bytes | None = None  # of a table, so that other options can be tried if it fails


class Refusal(NamedTuple):
    name: str
    source: bytes | None
    message: str


def request(name: str, make: Callable[[], Project], source: bytes | None = None) -> None:
    """Note a request from a callback. The page then reads it, where progress and Stop can show."""
    st.session_state["request"] = Request(name, make, source)


def request_file(name: str, source: bytes, **overrides: Any) -> None:
    if is_workspace(name, source):
        request(name, partial(_open_workspace, source))
    else:
        retried = source if len(source) <= MAX_FILE_BYTES else None  # no option mends its size
        request(name, lambda: Project.begin(Dataset.read(source, name, **overrides)), retried)


def request_named_file(space: Workspace) -> None:
    """Ask for the file that the command line named, once."""
    path, space.file = space.file, None
    if path:
        try:
            with path.open("rb") as file:  # of a huge table, only enough to refuse it
                source = file.read(-1 if path.suffix.lower() == ".gmcm" else MAX_FILE_BYTES + 1)
            request_file(path.name.encode(errors="replace").decode(), source)
        except OSError as error:
            st.session_state["refusal"] = Refusal(path.name, None, f"{error.strerror}.")


def request_again(project: Project, **changes: Any) -> None:
    """Read the project's file once more, with some options changed."""
    overrides = project.dataset.overrides | changes
    request(
        project.table.name, partial(project.read_again, **given(overrides)), project.dataset.source
    )


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The reading options without those that are at their defaults."""
    return {
        name: value
        for name, value in options.items()
        if value not in (None, []) and (name, value) != ("transpose", False)
    }


def request_example(key: str) -> None:
    def make() -> Project:
        engine.load()
        return EXAMPLES[key].project(key)

    request(EXAMPLES[key].title, make)


def is_requested() -> bool:
    return "request" in st.session_state


def cancel() -> None:
    """Forget the request. The rerun that follows a click has already ended its reading."""
    st.session_state.pop("request", None)


def serve(space: Workspace, progress: Progress) -> None:
    """Open what was asked for. If that fails, keep the reason, and leave the current work alone."""
    asked = st.session_state["request"]
    try:
        with (
            memory.claim(shelve_one) as need,
            reporting(progress),
            sizing(lambda size: need(memory.READING_FACTOR * size)),
        ):
            project = asked.make()
    except memory.ServerFull as error:  # no option mends that, so the file is not kept
        st.session_state["refusal"] = Refusal(asked.name, None, str(error))
    except ValueError as error:
        st.session_state["refusal"] = Refusal(asked.name, asked.source, str(error))
    else:
        space.open(project)
        tabs.forget_widgets()  # those of earlier tables
        st.session_state.pop("refusal", None)
    cancel()


def refusal() -> Refusal | None:
    """The latest request and why it failed, if it did."""
    return st.session_state.get("refusal")


def _open_workspace(source: bytes) -> Project:
    engine.load()
    from gmcm_core.saving.workspace_file import open_workspace

    return open_workspace(source)
