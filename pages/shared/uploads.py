"""Checks an upload against the memory budget as it arrives, before Streamlit reads it whole."""

import asyncio
from contextlib import suppress

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from pages.shared.state import memory, tabs

_ROUTE = "/_stcore/upload_file/"  # followed by the session's ID and the file's


class UploadCheck:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        tab = scope.get("path", "").partition(_ROUTE)[2].partition("/")[0]
        if scope.get("method") != "PUT" or not tabs.is_open(tab):
            await self._app(scope, receive, send)
            return
        from pages.shared.state import (
            workspace,
        )  # with pandas, which would delay the server's start

        request = Request(scope, receive)
        with memory.claim(workspace.shelve_one) as need:
            try:
                workspace.touch_tab(tab)
                await asyncio.to_thread(need, int(request.headers.get("content-length", 0)))
            except memory.ServerFull as error:
                workspace.tell(tab, f"Could not take the upload. {error}")
                with suppress(ClientDisconnect):
                    async for _ in request.stream():  # a browser reads no answer before the end
                        pass
                await PlainTextResponse(str(error), 507)(scope, receive, send)
            else:
                await self._app(scope, receive, send)
