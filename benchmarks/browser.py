"""Start the dashboard and drive it in Chromium, for the benchmarks and the browser tests."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import cast

import psutil
from playwright.sync_api import Browser, Locator, Playwright, Request, WebSocket, expect
from playwright.sync_api import TimeoutError as BrowserTimeout
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).parents[1]
_INSTALLED = os.environ.get("GMCM_TEST_COMMAND")  # a `gmcm` to drive in place of the checkout's
GMCM = (_INSTALLED,) if _INSTALLED else (sys.executable, "-m", "gmcm_core")
PATIENCE = 90_000  # milliseconds; a cold fit compiles first
_DRAWN = """async () => {
    for (const next of [setTimeout, requestAnimationFrame, requestAnimationFrame, setTimeout])
        await new Promise(done => next(done));
}"""

expect.set_options(timeout=PATIENCE)


def launch(playwright: Playwright) -> Browser:
    """The system's Chromium, or else Playwright's own."""
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    return playwright.chromium.launch(executable_path=found)


def whole_numbers(text: str, flags: int = 0) -> re.Pattern[str]:
    """Matches the text, but not inside a longer number: "0 of 150" is not in "50 of 1500"."""
    before = r"(?<!\d)(?<!\d[.,])" if text[:1].isdigit() else ""
    after = r"(?![.,]?\d)" if text[-1:].isdigit() else ""
    return re.compile(before + re.escape(text) + after, flags)


def _labelled(label: str) -> re.Pattern[str]:
    return re.compile(rf"^(\w+ icon )?{re.escape(label)}$")


class ScriptRuns:
    """Follows a tab's messages, to know whether the server still owes it a run of the page."""

    def __init__(self) -> None:
        self._socket: WebSocket | None = None
        self._asked = self._running = False
        self.finished = 0

    def follow(self, socket: WebSocket) -> None:
        self._socket = socket
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame: bytes | str) -> None:
        message = BackMsg.FromString(cast(bytes, frame))
        if message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun:
            if message.rerun_script.fragment_id:
                self._running = True
            else:
                self._asked = True

    def _received(self, frame: bytes | str) -> None:
        message = ForwardMsg.FromString(cast(bytes, frame))
        if message.HasField("new_session") and not message.metadata.run.fragment_ids:
            self._asked, self._running = False, True
        elif message.HasField("script_finished") and self._running:
            self._running = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
            self.finished += not self._running

    def wait(self, finished: int = 0) -> None:
        """Until nothing is owed, and at least this many runs have finished."""
        while self._socket and (self._asked or self._running or self.finished < finished):
            self._socket.wait_for_event("framereceived", timeout=PATIENCE)


class Visitor:
    """One browser tab, with the few moves that every journey is made of."""

    def __init__(self, browser: Browser, address: str) -> None:
        page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
        self.page, self.address = page, address
        self.foreign_requests: list[str] = []
        self.script_errors: list[str] = []
        page.set_default_timeout(PATIENCE)
        self._runs = ScriptRuns()
        page.on("websocket", self._runs.follow)
        page.on("request", self._note_request)
        page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def _note_request(self, request: Request) -> None:
        if not request.url.startswith((self.address, "blob:", "data:", "file:")):
            self.foreign_requests.append(request.url)

    def open(self, path: str = "") -> None:
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_role("heading").first.wait_for()
        self.settle()

    def settle(self) -> None:
        """Wait until the page's script has run, and check that it did not fail."""
        self.page.evaluate(_DRAWN)  # by then the last click has sent its message
        self._runs.wait()
        self.page.evaluate(_DRAWN)
        self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
        assert self.page.get_by_test_id("stException").count() == 0

    def go(self, title: str) -> None:
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        self.page.get_by_role("heading", level=1).wait_for()
        self.settle()

    def button(self, label: str) -> Locator:
        return self.page.get_by_test_id("stMain").get_by_role("button", name=_labelled(label))

    def press(self, label: str) -> None:
        self.button(label).click()
        self.settle()

    def switch(self, label: str) -> None:
        self.page.get_by_test_id("stButtonGroup").get_by_text(label, exact=True).first.click()
        self.settle()

    def select(self, label: str, option: str) -> None:
        """A list closes when the page scrolls under it, as while an expander is still opening."""
        for patience in 3000, 3000, 10_000, PATIENCE:
            try:
                self.page.get_by_role("combobox", name=label).click()
                self.page.get_by_role("option", name=option, exact=True).click(timeout=patience)
                break
            except BrowserTimeout:
                if patience == PATIENCE:
                    raise
                self.page.keyboard.press("Escape")
        self.settle()

    def unfold(self, label: str) -> None:
        self.page.locator("summary", has_text=label).click()
        self.settle()

    def upload(self, path: Path, uploader: int = 0) -> None:
        before = self._runs.finished
        self.page.locator("input[type=file]").nth(uploader).set_input_files(path)
        self._runs.wait(before + 1)
        self.settle()

    def see(self, text: str) -> None:
        expect(
            self.page.get_by_text(whole_numbers(text, re.IGNORECASE)).filter(visible=True).first
        ).to_be_visible()

    def download(self, label: str) -> Path:
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=_labelled(label)).first.click()
        return Path(started.value.path())

    def chart(self, key: str) -> Locator:
        chart = self.page.locator(f".st-key-chart_{key} .js-plotly-plot")
        chart.locator(".main-svg").first.wait_for()
        return chart

    def fit(self) -> None:
        """Three clusters, which is quicker than choosing their number."""
        self.go("Fit")
        self.select("Number of clusters", "3")
        self.press("Fit")
        self.see("The fit converged")

    def name_clusters(self, names: Sequence[str]) -> None:
        self.page.get_by_role("button", name="Name clusters").click()
        for k, name in enumerate(names, 1):
            self.page.get_by_role("textbox", name=f"Cluster {k}", exact=True).fill(name)
        self.page.get_by_role("button", name="Use these names").click()
        self.settle()

    def end_stability(self) -> None:
        """Stop the background check, whose end would redraw the page in the middle of a move."""
        self.settle()
        self.button("Stop checking").evaluate_all("buttons => buttons.forEach(b => b.click())")
        expect(self.button("Stop checking")).to_have_count(0)
        expect(self.page.get_by_text("Checking stability")).to_have_count(0)
        self.settle()


@contextmanager
def dashboard(command: Sequence[str] = GMCM, folder: Path = ROOT, **settings: str) -> Iterator[str]:
    """Run the command, which takes the flags of `gmcm`, with these variables. Yield its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    kept = tempfile.TemporaryDirectory()
    process = subprocess.Popen(
        [*command, "--no-browser", "--port", str(port)],
        cwd=folder,
        env=os.environ | {"GMCM_KEEP_FOLDER": kept.name, "GMCM_KEEP_DAYS": "1"} | settings,
        stdout=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _answers(address):
            assert process.poll() is None and time.monotonic() < deadline, (
                "the server did not start"
            )
            time.sleep(0.02)
        yield address
    finally:
        process.kill()
        process.wait()
        kept.cleanup()


def server_process(address: str) -> psutil.Process:
    flag = f"--server.port={address.rpartition(':')[2]}"
    return next(child for child in psutil.Process().children() if flag in child.cmdline())


def _answers(address: str) -> bool:
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(f"{address}/_stcore/health", timeout=2).status == 200
    except OSError:
        return False
