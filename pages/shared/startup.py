"""The server's start and end."""

import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

from streamlit import runtime

from gmcm_core.runtime import prepare_process
from pages.shared import handover, network
from pages.shared.state import jobs, named_file

# Importing it starts the threads that save and expire work.
_WORKSPACES = "pages.shared.state.workspace"


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Import what the first page needs while the browser loads, and save on the way out."""
    prepare_process()
    network.stay_inside()
    handover.hold_downloads(runtime.get_instance().media_file_mgr)
    urls = network.addresses(f"/?workspace={named_file.TOKEN}" if named_file.PATH else "")
    print(network.welcome(urls), flush=True)
    # Switch threads more often, so that pages stay responsive while a fit holds the GIL.
    sys.setswitchinterval(0.001)
    threading.Thread(target=_prepare, args=[urls[0]], daemon=True).start()
    yield
    jobs.closing.set()
    import_module(_WORKSPACES).save_all()


def _prepare(url: str) -> None:
    import_module("gmcm_core.examples")
    import_module(_WORKSPACES)
    if named_file.PATH and named_file.WANTS_BROWSER:  # Streamlit would open it without the token
        webbrowser.open(url)
