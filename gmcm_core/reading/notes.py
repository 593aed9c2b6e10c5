"""The record of what was assumed, and the phrases that notes and errors share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from gmcm_core.reading.table import Guess, Taken

_EXAMPLES = 5
_QUOTED_LENGTH = 60


@dataclass
class Notes:
    """Collects the messages about one reading, in order. Every warning is also in `sentences`."""

    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    recodings: list[str] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    _columns_by_remark: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    def add(self, sentence: str, *, doubtful: bool = False, recodes: bool = False) -> None:
        """Record an assumption. A `doubtful` one is also a warning.

        Set `recodes` if it gives other values, rows or names than release 1.0 gave for the same
        file. `read_table` then also issues it as a `ReadWarning`.
        """
        self.sentences.append(sentence)
        if doubtful:
            self.warnings.append(sentence)
        if recodes:
            self.recodings.append(sentence)

    def warn(self, sentence: str, *, recodes: bool = False) -> None:
        """Record something that the user should check."""
        self.add(sentence, doubtful=True, recodes=recodes)

    def add_guess(
        self, kind: Taken, finding: str, remedy: str, columns: Iterable[str] = (), **how: bool
    ) -> None:
        """Record a reversible decision as a note and a `Guess`. `how` is passed to `add`."""
        self.add(note := f"{finding} {remedy}", **how)
        self.guesses.append(Guess(kind, finding, tuple(columns), note))

    def remark(self, remark: str, column: str, *, recodes: bool = False) -> None:
        """Queue a note about one column. `add_remarks` merges equal notes into one."""
        self._columns_by_remark.setdefault((remark, recodes), []).append(column)

    def add_remarks(self) -> None:
        """Give each remark one note, which names its columns."""
        for (remark, recodes), names in self._columns_by_remark.items():
            self.add(f"{remark} in {list_in_quotes(dict.fromkeys(names))}.", recodes=recodes)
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
