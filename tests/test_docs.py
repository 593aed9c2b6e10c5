"""The examples in the docs run, their links lead somewhere, and the references are complete."""

import ast
import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import gmcm_core
from gmcm_core.cli import gmcm, main
from gmcm_core.examples import EXAMPLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"```(python|sh)\n(.*?)```", page.read_text(), re.DOTALL)
    return [(kind, code) for kind, code in blocks if kind == "python" or code.startswith("gmcm ")]


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for key in ("iris", "replicates"):
        Path(f"{key}.csv").write_bytes(EXAMPLES[key].project(key).dataset.source)
    Path("survey.csv").write_text("plot;mass\n1;2,5\n2;-999\n3;1,25\n")
    names = {}
    for kind, code in examples(page):
        if kind == "python":
            exec(code, names)
        else:
            for line in code.splitlines():
                assert main(shlex.split(line, comments=True)[1:]) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_argument_and_flag_is_documented():
    python, commands = ((ROOT / "docs" / n).read_text() for n in ("python.md", "command-line.md"))
    for estimator in (gmcm_core.GMCM(), gmcm_core.Reproducibility()):
        assert [name for name in estimator.get_params() if f"`{name}`" not in python] == []
    flags = [flag for c in (gmcm, *gmcm.commands.values()) for p in c.params for flag in p.opts]
    assert [flag for flag in flags if flag[0] == "-" and f"`{flag}`" not in commands] == []


def test_the_documented_defaults_are_the_real_ones():
    sections = re.split(r"^## ", (ROOT / "docs" / "python.md").read_text(), flags=re.MULTILINE)
    for estimator in (gmcm_core.GMCM(), gmcm_core.Reproducibility()):
        section = next(s for s in sections if s.startswith(type(estimator).__name__))
        stated = dict(re.findall(r"^\| `([a-z_]*[a-z])` \| `([^`]+)` \|", section, re.MULTILINE))
        defaults = estimator.get_params()
        assert stated
        assert {
            name: ast.literal_eval(text) for name, text in stated.items()
        }.items() <= defaults.items()


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("name", gmcm_core.__all__)
def test_a_public_docstring_names_every_argument_and_its_example_runs(name):
    public = getattr(gmcm_core, name)
    text = inspect.getdoc(public)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > 0 and failed == 0
    if public is not gmcm_core.FitWarning:
        described = re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+) : ", text, re.MULTILINE)))
        assert set(inspect.signature(public).parameters) <= set(described)
