"""Count the rows of a JSON text from its punctuation, to refuse a long table before parsing it."""

import numpy as np

from gmcm_core.reading import limits, progress

_CHUNK_BYTES = 2**20
_DEPTHS = 4  # nesting levels checked here; a deeper table is checked during parsing
_IGNORED = bytes(set(range(256)) - set(b'"[]{},'))
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


def check_json_rows(text: bytes) -> None:
    """Raise `TableError` if the text has too many rows, without parsing it.

    In every layout, the rows are either top-level documents or the items of one list or object. So
    this counts the documents, and the commas within each list and object.
    """
    if text.count(b",") + text.count(b"\n") < limits.MAX_ROWS:
        return
    text = text.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in text else text
    quotes = depth = lists = documents = 0
    commas = [0] * (_DEPTHS + 1)  # for each depth, the commas so far in the open list or object
    for start in range(0, len(text), _CHUNK_BYTES):
        progress.splitting(0.0)
        marks = np.frombuffer(
            text[start : start + _CHUNK_BYTES].translate(None, _IGNORED), np.uint8
        )
        is_quote = marks == ord('"')
        in_text = np.logical_xor.accumulate(is_quote) ^ bool(quotes % 2)
        quotes += int(is_quote.sum())
        if not len(marks := marks[~in_text & ~is_quote]):
            continue
        steps = _STEPS[marks]
        depths = depth + steps.cumsum()
        in_lists = lists + np.where(marks < ord("{"), steps, 0).cumsum()
        depth, lists = int(depths[-1]), int(in_lists[-1])
        documents += int(((depths == 0) & (steps < 0)).sum())
        limits.check_shape(documents, 1)
        for level in range(1, _DEPTHS + 1):
            # Ignore lists nested in another list: their items are cells, not rows.
            own = steps[(depths == level) & (steps >= 0) & (in_lists <= 1)]
            counts = np.diff([-1 - commas[level], *np.flatnonzero(own).tolist(), len(own)]) - 1
            commas[level] = int(counts[-1])
            limits.check_shape(int(counts.max()) + 1, 1)
