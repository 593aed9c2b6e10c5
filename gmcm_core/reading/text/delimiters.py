"""Find what separates the cells of a text, and split it."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import Grid, Indices, Mask, as_mask, has_content, joined
from gmcm_core.reading.layout.sample import cite_rows
from gmcm_core.reading.limits import MAX_COLUMNS
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import ReadOptions
from gmcm_core.reading.text.splitting import LINE_END, WHITESPACE, split_sample, split_text
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.numbers import MISSING_IN_NUMBERS, is_among, is_number, tidy

# Among equally good delimiters the first wins: commas and spaces also occur inside cells.
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", WHITESPACE: "spaces"}
_UNUSED = "\x1f"
_DECLARATION = re.compile(rb'(?i)"?sep=([^\r\n"a-z0-9\x80-\xff])"?[,;\t ]*(?=[\r\n])')
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2**18
_MIN_SAMPLE_LINES = 5  # sample this many lines even if they exceed _SAMPLE_BYTES
_SEARCHED_LINES = 100 * _SAMPLE_LINES  # comments included
# Rules of thumb for `_Trial.score`, which adds three shares: of rows that are split, of rows with
# the usual width, and of characters that lie in numbers. Spaces have a handicap, since they also
# occur inside cells.
_WHITESPACE_HANDICAP = 0.1
# A runner-up this close gets a warning. It is below the handicap, so ties with spaces get none.
_CLOSE_SCORE = 0.05
_NUMERIC_LINES_SHARE = 0.8  # as in any numeric column, a fifth may be stray words


@dataclass(frozen=True)
class _Trial:
    """A sample as one delimiter splits it: for each row, its cells and how many are numbers."""

    delimiter: str
    widths: Indices
    numbers: Indices
    usual_width: int
    numeric_share: float

    @property
    def score(self) -> float:
        split, regular = self.widths > 1, self.widths == self.usual_width
        handicap = _WHITESPACE_HANDICAP if self.delimiter == WHITESPACE else 0.0
        return float(split.mean() + (split & regular).mean()) + self.numeric_share - handicap


def read_grid(text: bytes, options: ReadOptions, notes: Notes) -> tuple[Grid, str]:
    """The rows below those that the options skip, and the delimiter that split them."""
    delimiter, skip = options.delimiter, options.skip_rows or 0
    if declaration := _DECLARATION.match(text):
        skip = max(skip, 1)
        if delimiter is None:
            delimiter = declaration[1].decode()
            notes.add(f"The first line declares that cells are separated by {_name(delimiter)}.")
    if skip:
        last = next(islice(LINE_END.finditer(text), min(skip, len(text) + 1) - 1, None), None)
        text = text[last.end() :] if last else b""
    if delimiter is None:
        delimiter = _detect(text, options, notes)
    grid = split_text(text, delimiter, notes, first_line=skip + 1)
    _report_joined_rows(grid, delimiter, notes)
    return _without_padding(grid, notes), delimiter


def _name(delimiter: str) -> str:
    return _NAMES.get(delimiter, in_quotes(delimiter))


def _sample(text: bytes) -> bytes:
    """The first lines with content, leaving out comments unless there is little else."""
    lines, size = [], 0
    comments: list[bytes] = []
    for found in islice(re.finditer(rb"[^\r\n]+", text), _SEARCHED_LINES):
        line = text[found.start() : min(found.end(), found.start() + _SAMPLE_BYTES)]
        if line.startswith(b"#"):
            comments = [*comments[-_SAMPLE_LINES:], line]
        elif line.strip():
            lines.append(line)
            size += len(line)
        if len(lines) >= _SAMPLE_LINES or (
            size > _SAMPLE_BYTES and len(lines) >= _MIN_SAMPLE_LINES
        ):
            break
    return b"\n".join(lines or comments).decode(errors="ignore").encode()


def _is_value(texts: pa.Array) -> Mask:
    """Which texts are numbers, or bounds that have one."""
    return is_number(texts) | as_mask(find_censoring(texts).limits.is_valid())


def _try(sample: bytes, delimiter: str) -> _Trial:
    if delimiter == WHITESPACE:
        # Long prose must not trip the limit on columns while it is only being tried.
        sample = b"\n".join(line[:MAX_COLUMNS] for line in sample.split(b"\n"))
        sample = sample.decode(errors="ignore").encode()
    grid = split_sample(sample, delimiter)
    texts = tidy(grid.texts)
    numeric, lengths = _is_value(texts), pc.utf8_length(texts).to_numpy()
    return _Trial(
        delimiter,
        grid.widths,
        np.add.reduceat(numeric, grid.starts[:-1], dtype=np.int64),
        grid.usual_width(np.arange(len(grid.lines))),
        float(lengths[numeric].sum() / max(lengths.sum(), 1)),
    )


def _detect(text: bytes, options: ReadOptions, notes: Notes) -> str:
    sample = _sample(text)
    trials = {d: _try(sample, d) for d in _NAMES if _occurs(d, sample)}
    plausible = [trial for trial in trials.values() if _is_plausible(trial, sample)]
    by_tabs, by_spaces = trials.get("\t"), trials.get(WHITESPACE)
    if by_tabs and by_spaces and np.ptp(by_tabs.widths) == 0 < np.ptp(by_spaces.widths):
        # Tabs give a regular table, so the spaces are inside cells, as in "28.6 p".
        plausible = [trial for trial in plausible if trial is not by_spaces]
    if plausible:
        best = max(plausible, key=lambda trial: round(trial.score, 6))
        if not _is_one_number_a_line(sample, best, options, notes):
            notes.add(f"Cells are separated by {_name(best.delimiter)}.")
            for other in plausible:
                if other is not best and other.score > best.score - _CLOSE_SCORE:
                    notes.warn(
                        f"The delimiter is ambiguous: {_name(other.delimiter)} would split the "
                        "rows just as well. If the columns look wrong, choose the delimiter."
                    )
            return best.delimiter
    notes.add(
        "The file was read as a single column. If it has more, choose the delimiter.",
        doubtful=re.search(rb"(?m)^.*\S[ \t:;,|~^]+\S.*\n.*\S[ \t:;,|~^]+\S", sample) is not None,
    )
    return next((mark for mark in ",;\t|" if mark.encode() not in text), _UNUSED)


def _occurs(delimiter: str, sample: bytes) -> bool:
    return any(
        mark in sample for mark in (b" \t" if delimiter == WHITESPACE else delimiter.encode())
    )


def _is_plausible(trial: _Trial, sample: bytes) -> bool:
    """Whether a delimiter makes a table, rather than cutting up one column of phrases."""
    split = trial.widths > 1
    if not split.any():
        return False
    first = int(split.argmax())
    regular = trial.widths[first:] == trial.usual_width
    if trial.delimiter != WHITESPACE:
        if trial.numeric_share > 0 and split[first:].mean() > 0.5:
            return True
        return bool(split.mean() >= 0.5 if first == 0 else regular.all() and len(regular) > 1)
    if trial.usual_width == 1 or regular.mean() < 0.5:
        return False
    if re.search(rb'(?m)(^| )"[^"\n]*" +\S', sample):
        return True
    # "weight" above "12 kg" is one column, but a title above names or bare numbers is not.
    under_one_name = first == 1 and 0 < trial.numbers[first] < trial.widths[first]
    return trial.numeric_share > 0 and not under_one_name


def _is_one_number_a_line(sample: bytes, best: _Trial, options: ReadOptions, notes: Notes) -> bool:
    """Whether the would-be delimiter is the decimal mark or thousands separator of one column."""
    lines = tidy(split_sample(sample, _UNUSED).texts)
    numeric = _is_value(lines)
    # pandas writes the header ",0" for an unnamed Series, which is not a number.
    if len(lines) != len(best.widths) or not numeric.any() or sample.startswith(b",0\n"):
        return False
    first = int(numeric.argmax())
    in_column = numeric | is_among(lines, MISSING_IN_NUMBERS) | find_censoring(lines).cells
    if in_column[first:].mean() < _NUMERIC_LINES_SHARE:
        return False
    widths = best.widths[numeric]
    if first > 0 and best.widths[first - 1] >= widths.max() > 1:
        return False
    if (widths != widths[0]).any():
        return True
    if first > 0 and best.delimiter == WHITESPACE and sample.startswith(b'"'):
        return False
    single = first > 0 or options.decimal == best.delimiter
    if options.decimal != best.delimiter:
        notes.warn(
            f"A line such as {in_quotes(lines[first].as_py())} is ambiguous: it could be one "
            f"number or several, and was read as {'one' if single else 'several'}. If that is "
            f"wrong, choose {_name(best.delimiter if single else ';')} as the delimiter."
        )
    return single


def _report_joined_rows(grid: Grid, delimiter: str, notes: Notes) -> None:
    """Warn if two stray quotation marks, such as ditto marks, may have merged several rows."""
    if delimiter == WHITESPACE:
        return
    spanning = np.flatnonzero(np.diff(grid.lines, append=np.inf) > 1)
    merged = []
    for row in spanning[grid.widths[spanning] > 1][:_SAMPLE_LINES]:
        text = "".join(grid.row(row))
        breaks = len(LINE_END.findall(text.encode()))
        if breaks and text.count(delimiter) == breaks * (grid.widths[row] - 1):
            merged.append(row)
    if merged:
        notes.warn(
            f"A quoted cell seems to hold several rows: {cite_rows(grid, np.array(merged))}. "
            "If it does, remove the quotation marks from the file."
        )


def _without_padding(grid: Grid, notes: Notes) -> Grid:
    """Remove the space after each delimiter, if most delimiters have one."""
    follows = np.ones(len(grid.texts), bool)
    follows[grid.starts[:-1][np.diff(grid.starts) > 0]] = False
    first_rows = (joined(column[:_SAMPLE_LINES]) for column in grid.columns[1:])
    cells = pa.concat_arrays([grid.texts.filter(follows), *first_rows])
    cells = cells.filter(has_content(cells))
    if 2 * as_mask(pc.starts_with(cells, " ")).sum() <= len(cells):
        return grid
    notes.add("The space after each delimiter is not part of the cell.")
    return replace(
        grid,
        texts=pc.if_else(follows, pc.utf8_ltrim(grid.texts, " "), grid.texts),
        columns=(*grid.columns[:1], *(pc.utf8_ltrim(column, " ") for column in grid.columns[1:])),
    )
