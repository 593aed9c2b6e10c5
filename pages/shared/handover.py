"""Keeps a download's file until the browser has had time to fetch it, and no longer.

Streamlit ties a file that is made on the click to no session. It deletes such a file once any two
runs have ended, in any tab, which takes half a second while a job is polled; and on a quiet server
never. No public call holds the file.
"""

import threading
from pathlib import PurePosixPath
from typing import Any
from uuid import uuid4

HOLD_SECONDS = 20.0  # for the browser's request to arrive. An answer that has begun is not cut off


def hold_downloads(files: Any) -> None:
    """Make Streamlit's `MediaFileManager` lend each new download to a session of its own."""
    names = "execute_deferred", "_lock", "_files_by_session_and_coord"
    if not all(hasattr(files, name) for name in names):
        return  # tests/pages/shared/streamlit_internals.py fails for such a release
    make = files.execute_deferred

    def make_and_hold(button: str) -> str:
        url, holder = make(button), uuid4().hex
        with files._lock:
            files._files_by_session_and_coord[holder]["download"] = PurePosixPath(url).stem
        timer = threading.Timer(HOLD_SECONDS, release, [holder])
        timer.daemon = True
        timer.start()
        return url

    def release(holder: str) -> None:
        files.clear_session_refs(holder)
        files.remove_orphaned_files()  # the first call only marks a download
        files.remove_orphaned_files()

    files.execute_deferred = make_and_hold
