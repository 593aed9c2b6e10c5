"""Users' text stays text in Markdown, and ordinary names keep the font of their sentence."""

import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from pages.shared.widgets.text import named, safe

PIECES = [*"$€£%+&()\\`*_-#:;.,![]<>~@=1a", " ", " ", "amp", "smile", "www.", "x.org", ":material/"]
TEXTS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=12).map("".join).filter(str.strip)


def tokens(markdown):
    opening, inline, _ = MarkdownIt().enable("strikethrough").parse(markdown)
    assert opening.type == "paragraph_open"
    return inline.children


@pytest.mark.parametrize("escape", [named, safe])
@pytest.mark.parametrize(
    "name", ["Annual spend ($)", "Discount %", "Big $ A + Big $ B", "+ R & D", "Over $5 or 4€"]
)
def test_ordinary_signs_are_not_code(escape, name):
    assert [(token.type, token.content) for token in tokens(escape(name))] == [("text", name)]


@pytest.mark.parametrize("escape", [named, safe])
@given(text=TEXTS)
@example(text="1.")
def test_any_text_shows_as_typed(escape, text):
    found = tokens(f"{escape(text)} and {escape(text)}")
    assert {token.type for token in found} <= {"text", "code_inline"}
    shown = "".join(token.content for token in found).replace("\u200b", "")
    assert shown.split() == f"{text} and {text}".split()
    # What Streamlit adds to Markdown: maths, emoji, icons, colours and bare links.
    outside_code = re.sub(r"(`+) .*? \1(?!`)", "", escape(text))
    assert not re.search(r"(?<!\\)\$|:[a-z+-]|@|www\.", outside_code)
