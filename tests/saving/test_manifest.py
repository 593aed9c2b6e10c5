"""A workspace is someone else's file. Each of its fields is refused, or stays data."""

import ast
import random
from html.parser import HTMLParser
from pathlib import Path

import pytest

from gmcm_core.analysis.views import View
from gmcm_core.exporting.report import clustering_report
from gmcm_core.exporting.script import clustering_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from gmcm_core.storage import FormatError
from tests.saving.altering import MARK, altered, hostile, manifest_of, texts, with_hostile_texts

SAMPLES = Path(__file__).parents[1] / "samples"


def code_of(project):
    """The script's syntax tree, without its constants."""
    tree = ast.parse(clustering_script(project.dataset, project.runs[0]))
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant):
            node.value = None
    return ast.dump(tree)


def tags_of(project):
    tags, parser, run = [], HTMLParser(), project.runs[0]
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, *dict(attributes)))
    view = View.of(run.model, project.frame, None, run.additions.names)
    page = clustering_report(project, run.model, view, (0, 1)).decode()
    parser.feed(page)
    return tags, page


def test_no_text_or_key_becomes_code_in_the_script(worded):
    data, rng, opened = workspace_bytes(worded), random.Random(0), 0
    manifest, plain = manifest_of(data), code_of(open_workspace(data))
    keys = [("overrides", "missing"), ("runs", 0, "model", "settings", "init")]
    changes = [(path, False) for path in texts(manifest)] + [(path, True) for path in keys]
    for path, is_key in changes:
        try:
            project = open_workspace(altered(data, {path: hostile(rng)}, keys=is_key))
        except FormatError:
            continue
        opened += 1
        assert not is_key and code_of(project) == plain, path
    assert 8 < opened < len(changes)


def test_no_text_becomes_markup_in_the_report(worded):
    tags, page = tags_of(open_workspace(with_hostile_texts(worded)))
    assert MARK in page and tags == tags_of(worded)[0]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("credit",), ["text"]),
        (("table", "notes"), "text"),
        (("table", "name"), "\ud800"),
        (("table", "options", "skip_rows"), "1"),
        (("table", "strays"), {"id": [[150, "word"]]}),
        (("overrides", "missing"), [[]]),
        (("settings", "threshold"), 7),
        (("settings", "max_iter"), 1.5),
        (("settings", "prior_strength"), float("nan")),
        (("settings", "axis_x"), {}),
        (("settings", "drawn_start"), [{"features": ["id"], "corners": []}]),
        (("settings", "orders"), {"absent": ["a"]}),
        (("settings", "orders"), {"species": ["setosa", "virginica"]}),
        (("runs", 0, "name"), 1),
        (("runs", 0, "start_column"), "absent"),
        (("runs", 0, "searched"), {"a": 1}),
        (("runs", 0, "model", "warnings"), [None]),
        (("runs", 0, "model", "settings", "method"), "magic"),
        (("runs", 0, "model", "candidates", "bic"), ["low"]),
    ],
)
def test_a_field_of_the_wrong_type_or_range_is_refused(path, value):
    data = (SAMPLES / "workspace-2-explored.gmcm").read_bytes()
    with pytest.raises(FormatError, match="damaged"):
        open_workspace(altered(data, {path: value}))


def test_an_earlier_workspace_keeps_its_defaults_and_todays_gains_none(project):
    first, second = (
        open_workspace((SAMPLES / f"workspace-{version}.gmcm").read_bytes()).settings
        for version in (1, 2)
    )
    assert (first["clusters"], first["marginals"], first["ties"]) == (2, "ranks", "average")
    assert (second["clusters"], second["marginals"], "ties" in second) == (3, "ranks", False)
    assert open_workspace(workspace_bytes(project)).settings == project.settings
