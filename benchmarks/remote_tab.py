"""A tab as the server sees it: a browser's messages and polling, without the cost of drawing."""

import time
from typing import Any, cast

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect
from websockets.typing import Subprotocol


class RemoteTab:
    def __init__(self, address: str) -> None:
        stream = f"ws{address.removeprefix('http')}/_stcore/stream"
        self._socket = connect(
            stream, subprotocols=[Subprotocol("streamlit")], proxy=None, max_queue=None
        )
        self._page = ""
        self._widgets: dict[str, str] = {}  # IDs, by label
        self._polls: dict[str, tuple[float, float]] = {}  # each fragment's interval, and when due
        self.text = ""  # all that was shown since the last press
        self._send(self._request())

    def go(self, page: str) -> None:
        self._send(BackMsg(rerun_script=ClientState(page_name=page)))

    def press(self, button: str, typed: dict[str, str] | None = None) -> None:
        request, self.text = self._request(), ""
        states = request.rerun_script.widget_states.widgets
        states.add(id=self._widgets[button], trigger_value=True)
        for label, text in (typed or {}).items():
            states.add(id=self._widgets[label], string_value=text)
        self._send(request)

    def follow(self, awaited: str, seconds: float) -> None:
        """Take messages, and poll when the page asks for it, until this text has come."""
        deadline = time.monotonic() + seconds
        while awaited not in self.text:
            if (now := time.monotonic()) > deadline:
                raise TimeoutError(f"{awaited!r} never came, but: {self.text[-500:]}")
            for fragment, (interval, due) in self._polls.items():
                if due <= now:
                    self._polls[fragment] = interval, now + interval
                    self._send(self._request(fragment_id=fragment, is_auto_rerun=True))
            until = min([deadline, *(due for _, due in self._polls.values())])
            try:
                self._take(ForwardMsg.FromString(cast(bytes, self._socket.recv(until - now))))
            except TimeoutError:
                continue

    def close(self) -> None:
        self._socket.close()

    def _request(self, **fields: Any) -> BackMsg:
        return BackMsg(rerun_script=ClientState(page_script_hash=self._page, **fields))

    def _send(self, request: BackMsg) -> None:
        self._socket.send(request.SerializeToString())

    def _take(self, message: ForwardMsg) -> None:
        element = message.delta.new_element
        if message.HasField("new_session") and not message.metadata.run.fragment_ids:
            self._polls = {}
        elif message.HasField("navigation"):
            self._page = message.navigation.page_script_hash
        elif message.HasField("auto_rerun"):
            poll = message.auto_rerun
            self._polls[poll.fragment_id] = poll.interval, time.monotonic() + poll.interval
        elif kind := element.WhichOneof("type"):
            shown = getattr(element, kind)
            label = getattr(shown, "label", "")
            self._widgets[label] = getattr(shown, "id", "")
            words = shown.text if kind == "progress" else getattr(shown, "body", "")
            self.text += f"{label} {words}\n"
