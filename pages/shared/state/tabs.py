"""What Streamlit holds for a browser tab, and how to make it let go.

A session keeps every upload, and the callback of every widget that it ever drew, with the table
that the callback closes over. No public call frees them. Should a release move these private
names, memory is freed later and nothing else changes; tests/browser/test_memory.py then fails.
"""

from contextlib import suppress
from typing import Any

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def _context() -> Any:
    return get_script_run_ctx()


def current() -> str:
    return _context().session_id


def is_open(tab: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(tab)


def forget_widgets() -> None:
    """Only for a run that has drawn no widget yet, or that is about to start again."""
    with suppress(AttributeError):
        state = _context().session_state._state
        state._reset_triggers()  # a button that is forgotten while pressed would stay pressed
        state._new_widget_state.widget_metadata.clear()


def forget_upload(file_id: str) -> None:
    with suppress(AttributeError):
        _context().uploaded_file_mgr.remove_file(current(), file_id)


def forget_uploads() -> None:
    _context().uploaded_file_mgr.remove_session_files(current())


def redraw(tab: str) -> None:
    """From any thread: run the tab's page again, or end its session if the tab has gone."""
    if not runtime.exists():
        return
    server: Any = runtime.get_instance()

    def act() -> None:
        if is_open(tab):
            session = server._session_mgr.get_active_session_info(tab).session
            session.request_rerun(session._client_state)
        else:
            server.close_session(tab)
            server._session_mgr._session_storage._cache.expire()

    with suppress(AttributeError):
        server._get_async_objs().eventloop.call_soon_threadsafe(act)
