"""The record of what was assumed, and the phrases that notes and errors share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

_EXAMPLES = 5
_QUOTED_LENGTH = 60


@dataclass
class Notes:
    """Sentences in the order they arose. Every warning is also a note."""

    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _columns_by_remark: dict[str, list[str]] = field(default_factory=dict)

    def add(self, sentence: str, *, doubtful: bool = False) -> None:
        """Record an assumption; a doubtful one is a warning too."""
        self.sentences.append(sentence)
        if doubtful:
            self.warnings.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record something that the user should check."""
        self.add(sentence, doubtful=True)

    def remark(self, remark: str, column: str) -> None:
        """Record an assumption that other columns may share, for `add_remarks`."""
        self._columns_by_remark.setdefault(remark, []).append(column)

    def add_remarks(self) -> None:
        """Give each remark one note, which names its columns."""
        for remark, names in self._columns_by_remark.items():
            self.add(f"{remark} in {list_in_quotes(dict.fromkeys(names))}.")
        self._columns_by_remark.clear()


def in_quotes(text: str) -> str:
    """The user's text in quotation marks, shortened and on one line."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_QUOTED_LENGTH]).strip()
    return f'"{shown}..."' if len(text) > _QUOTED_LENGTH else f'"{shown}"'


def listed(items: Iterable[object], total: int) -> str:
    """The first few of `total` items, as in "a, b and 7 more"."""
    words = [str(item) for item in islice(items, _EXAMPLES)]
    if total > len(words):
        words.append(f"{total - len(words):,} more")
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def list_in_quotes(texts: Iterable[str]) -> str:
    """The first few texts, each in quotation marks."""
    texts = list(texts)
    return listed(map(in_quotes, texts), len(texts))
