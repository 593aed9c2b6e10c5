"""The server's start and end."""

import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

from gmcm_core.runtime import prepare_process
from pages.shared import network
from pages.shared.state import jobs


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Import what the first page needs while the browser loads, and end all jobs on the way out."""
    prepare_process()
    network.stay_inside()
    print(network.welcome(), flush=True)
    sys.setswitchinterval(0.001)  # pages need the interpreter often, and fits hold it long
    threading.Thread(target=import_module, args=["gmcm_core.examples"], daemon=True).start()
    yield
    jobs.closing.set()
