import json
import time
import weakref
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from gmcm_core.project.settings import checked_settings
from pages.shared.state.jobs import Job
from tests.text import Text, whole_numbers

MAIN = Path(__file__).parents[2] / "pages" / "main.py"


def wait_for(jobs):
    deadline = time.monotonic() + 300
    while not all(job.done for job in jobs):
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Session:
    """The dashboard without a browser. Every run is checked for an exception."""

    def __init__(self):
        self.app = AppTest.from_file(str(MAIN), default_timeout=120)
        self.run()

    @property
    def space(self):
        return self.app.session_state["workspace"]

    @property
    def project(self):
        return self.space.project

    @property
    def text(self):
        kinds = ["markdown", "caption", "text", "subheader", "info", "success", "warning", "error"]
        items = [item for kind in kinds for item in getattr(self.app, kind)]
        helps = [item.proto.help for item in items if getattr(item.proto, "help", "")]
        return Text("\n".join([*(str(item.value) for item in items), *helps]))

    @property
    def pictures(self):
        """The data of each gliding picture."""
        components = [element.proto for element in self.app.get("bidi_component")]
        return [json.loads(c.json) for c in components if c.component_name == "gliding"]

    def run(self):
        self.app.run()
        assert not self.app.exception, self.app.exception
        if self.project:  # whatever a control stores must open again
            checked_settings(json.loads(json.dumps(dict(self.project.settings))))
        return self

    def go(self, page):
        self.app.switch_page(f"{page}.py")
        return self.run()

    def button(self, label):
        begins = whole_numbers(label).match
        return next(button for button in self.app.button if begins(button.label))

    def press(self, label):
        self.button(label).click()
        return self.run()

    def set(self, key, value):
        kinds = ["selectbox", "multiselect", "slider", "number_input", "checkbox", "button_group"]
        widgets = [widget for kind in kinds for widget in self.app.get(kind)]
        next(widget for widget in widgets if widget.key == key).set_value(value)
        return self.run()

    def tick(self, names):
        """AppTest cannot edit the table of columns; a browser test does."""
        self.project.use(names)
        return self.run()

    def upload(self, name, data):
        self.app.file_uploader[0].set_value((name, data, "application/octet-stream"))
        return self.run()

    def finish(self):
        """Wait for the background jobs, and draw their results."""
        wait_for(self.space.jobs.values())
        return self.run()


@pytest.fixture(autouse=True)
def end_jobs(monkeypatch):
    """A job that outlived its test would hold a place in the pool that the next tests count on."""
    started, begin = weakref.WeakSet(), Job.__init__

    def noted(job, *arguments, **options):
        begin(job, *arguments, **options)
        started.add(job)

    monkeypatch.setattr(Job, "__init__", noted)
    yield
    for job in list(started):
        job.stop()
    wait_for(list(started))


@pytest.fixture
def session(monkeypatch):
    for module in ("state.resampling", "widgets.verdict"):  # each resample is a whole refit
        monkeypatch.setattr(f"pages.shared.{module}.RESAMPLES", 2)
    return Session()


@pytest.fixture
def iris(session):
    session.press("Iris").project.settings["clusters"] = 3  # a search for K takes longer
    return session


@pytest.fixture
def fitted(iris):
    iris.project.settings |= {"init": "kmeans", "shape": "tied"}
    return iris.go("fit").press("Fit").finish()
