"""Uses each private name of Streamlit on a real session, with no error suppressed.

It is a program, since a process holds one runtime, and so that any environment can run it.
"""

import asyncio
import contextlib
import queue
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock, patch

import streamlit as st
from streamlit import config, net_util
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.web.server.server import UPLOAD_FILE_ENDPOINT

from pages.shared import handover, uploads
from pages.shared.state import tabs
from pages.shared.widgets import navigation

runs = queue.Queue()


def page():
    try:
        tabs.forget_widgets()
        tabs.forget_upload("none")
        tabs.forget_uploads()
        with patch.object(st, "switch_page"):
            navigation.go("elsewhere")
        runs.put(tabs.current())
    except Exception as error:
        runs.put(error)


def download_outlasts_other_runs_but_not_its_hold(files, storage):
    handover.hold_downloads(files)
    with patch.object(handover.threading, "Timer") as timer:
        url = files.execute_deferred(files.add_deferred(lambda: b"rows", None, "button"))
    for _ in range(3):
        files.remove_orphaned_files()  # as at the end of every run of every tab
    assert storage.get_file(Path(url).name).content == b"rows"
    seconds, release, arguments = timer.call_args.args
    assert seconds <= 60 and timer.return_value.start.called
    release(*arguments)
    assert not storage._files_by_id


async def visit(script):
    errors = []
    asyncio.get_running_loop().set_exception_handler(lambda _, about: errors.append(about))
    files = MemoryMediaFileStorage("/media"), MemoryUploadedFileManager("/upload")
    server = Runtime(RuntimeConfig(str(script), *files))
    await server.start()
    download_outlasts_other_runs_but_not_its_hold(server.media_file_mgr, files[0])
    tab = server.connect_session(Mock(client_context=None), {})
    server.handle_backmsg(tab, BackMsg(rerun_script={}))
    assert (ran := await asyncio.to_thread(runs.get, timeout=90)) == tab, repr(ran)
    assert tabs.is_open(tab)

    tabs.redraw(tab)
    await asyncio.sleep(0)
    assert not errors, errors
    assert await asyncio.to_thread(runs.get, timeout=90) == tab

    server.disconnect_session(tab)
    tabs.redraw(tab)
    await asyncio.sleep(0)
    assert not errors and not tabs.is_open(tab), errors
    server.stop()


if __name__ == "__main__":
    tabs.suppress = navigation.suppress = contextlib.nullcontext
    config.set_option("server.fileWatcherType", "none")
    config.set_option("browser.gatherUsageStats", False)
    sys.modules["internals"] = sys.modules[__name__]  # Streamlit replaces __main__
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder) / "page.py").write_text("import internals\ninternals.page()\n")
        asyncio.run(visit(script))

    assert f"{UPLOAD_FILE_ENDPOINT}/" == uploads._ROUTE
    assert callable(net_util.get_external_ip) and callable(net_util.get_internal_ip)
    frontend = b"".join(map(Path.read_bytes, (Path(st.__file__).parent / "static").rglob("*.js")))
    assert not (gone := [name for name in sys.argv[1:] if name.encode() not in frontend]), gone
