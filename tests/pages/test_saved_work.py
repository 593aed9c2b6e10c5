"""Workspaces from elsewhere: someone else's, and an earlier release's."""

from dataclasses import replace
from pathlib import Path

from markdown_it import MarkdownIt

from gmcm_core import GMCM
from gmcm_core.project import NamedRun
from gmcm_core.saving.workspace_file import workspace_bytes
from tests.saving.altering import MARK, altered, with_hostile_texts


def markdown_of(app):
    for kind in ("markdown", "caption", "subheader", "info", "success", "warning", "error"):
        for item in getattr(app, kind):
            yield from (item.value, getattr(item.proto, "help", ""))
    yield from (item.label for item in (*app.button, *app.expander, *app.metric))


def test_a_workspaces_text_stays_text_on_every_page(session, worded, monkeypatch):
    monkeypatch.setattr("pages.shared.state.resampling.follow", lambda *_: None)
    session.upload("work.gmcm", with_hostile_texts(worded))
    (run,) = session.project.runs
    session.project.runs += tuple(replace(run, kind="starts", name=run.name + x) for x in "ab")
    for page in ("data", "features", "fit", "explore", "compare"):
        shown = [text for text in markdown_of(session.go(page).app) if MARK in text]
        assert shown
        for text in shown:
            blocks = MarkdownIt().parse(text)
            assert not {"heading_open", "html_block"} & {block.type for block in blocks}, text
            inline = [token for block in blocks for token in block.children or ()]
            assert not [t for t in inline if MARK in str(t.attrs)], text  # a link or an image
            assert not [t for t in inline if t.type == "html_inline" or t.content == MARK], text


def test_the_fit_and_the_race_of_a_release_are_not_out_of_date(session, project, monkeypatch):
    monkeypatch.setattr("pages.shared.state.resampling.follow", lambda *_: None)
    table = project.frame[project.features]
    racers = {"k-means": {"init": "kmeans"}, "Random 6": {"init": "random", "random_state": 6}}
    project.runs += tuple(
        NamedRun(name, "starts", GMCM(3, covariance_type="tied", **start).fit(table))
        for name, start in racers.items()
    )
    project.settings |= {"init": "kmeans", "shape": "tied"}
    data = workspace_bytes(project)
    assert "earlier result" in session.upload("today.gmcm", data).go("fit").text
    session.go("data").upload("release.gmcm", altered(data, {("version",): 2}))
    assert "earlier result" not in session.go("fit").text
    assert "2 runs reached" in session.go("compare").text and "earlier result" not in session.text


def test_the_frozen_version_1_fit_is_not_out_of_date(session, monkeypatch):
    monkeypatch.setattr("pages.shared.state.resampling.follow", lambda *_: None)
    sample = Path(__file__).parents[1] / "samples" / "workspace-1.gmcm"
    session.upload("work.gmcm", sample.read_bytes()).go("fit")
    assert "Fit 1" in session.text and "earlier result" not in session.text
