"""Escapes users' text for Streamlit's Markdown, with code spans: backslashes do not stop links."""

import re
from collections.abc import Iterable
from itertools import groupby

_PLAIN_WORD = re.compile(
    r"""(?!.*www\.)[“("]*-?[$€£]?[^\W_]+([-'.,/_][^\W_]+)*[$€£]?[%”").,;:?!]*|…\)?\.?|="""
    r"""|[“("]*[$€£%+&][”").,;:?!]*"""  # a sign on its own
    r"|\(?-?\d+:\d\d:\d\d(\.\d+)?[).,;]*",  # a duration
    re.IGNORECASE,
)


def _code(text: object) -> str:
    """A code span, inside which nothing is Markdown."""
    line = " ".join(str(text).splitlines())
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    # Streamlit rewrites this one prefix even inside code, unless it is split over two spans.
    parts = re.split("(?<=:material)(?=/)", line)
    return "\u200b".join(f"{fence} {part} {fence}" for part in parts)


def _plain(words: str) -> str:
    """Two dollar signs would enclose maths, and a plus at the start would begin a list."""
    return re.sub(r"\$|^\+", r"\\\g<0>", words)


def named(text: str) -> str:
    """A name inside a sentence: as it is if it is plain words, and else as code."""
    plain = all(_PLAIN_WORD.fullmatch(word) for word in text.split(" ")) and not text[0].isdigit()
    return _plain(text) if plain else _code(text)


def marked(sign: str, colour: str) -> str:
    """One of our own signs, in a colour."""
    return f':color[{sign}]{{foreground="{colour}"}}'


def listed(names: Iterable[str], limit: int = 8) -> str:
    shown = [named(name) for name in names]
    first = ", ".join(shown[:limit])
    return f"{first} and {len(shown) - limit} more" if len(shown) > limit else first


def safe(sentence: str) -> str:
    """A message that may quote users' text. Whatever is not a plain word goes into a code span."""
    words = sentence.split()
    runs = groupby(words, key=lambda word: bool(_PLAIN_WORD.fullmatch(word)))
    text = " ".join((_plain if plain else _code)(" ".join(run)) for plain, run in runs)
    return re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", text)
