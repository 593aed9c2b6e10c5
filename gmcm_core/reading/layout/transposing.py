"""Transpose a table that has an observation in each column, and detect when that is needed."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading import limits
from gmcm_core.reading.grid import Cells, all_match
from gmcm_core.reading.names import ROW_NAMES, unique_names
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import Table, TableError
from gmcm_core.reading.values.numbers import (
    MISSING_IN_NUMBERS,
    is_among,
    is_number,
    plain_floats,
    tidy,
)

_VARIABLES = r"gene|probe|transcript|protein|peptide|metabolite|feature|variable|id_ref|otu|asv"
_NAMES_VARIABLES = re.compile(rf"(?i)(?:{_VARIABLES})s?(?:[ ._]?(?:id|name|symbol|set))*")
_NAMES_LABELS = re.compile(rf"(?i){ROW_NAMES}|id|name|.*(?:entrez|[ ._]id)|{_VARIABLES}")
_NAMES_SAMPLE = re.compile(r"(?i)(?:GSM|[SED]RR|TCGA-|sample[ ._-]?|patient[ ._-]?)\d.*")
# The thresholds are rules of thumb.
_MIN_SAMPLES = 8  # fewer numeric columns are likelier replicates or statistics than samples
_ANNOTATED_SHARE = 0.8  # an annotation row has words in at least this share of the numeric columns
_EXAMINED_ROWS = 500


def transposed(
    columns: Mapping[str, Cells], annotations: Sequence[list[str]], named: bool, notes: Notes
) -> tuple[dict[str, Cells], dict[str, str]]:
    """Transpose the cells. Returns the new columns and their descriptions, both by name.

    The first column of words or IDs names the new columns, and other such columns describe them.
    Each of `annotations` is a name followed by a cell for each observation, and becomes a column.
    If `named`, the old column names become a column too.
    """
    cells = dict(columns)
    first = next(iter(cells))
    labels = [name for name, column in cells.items() if _holds_words(column)]
    if len(labels) == len(cells):  # words throughout, as in a survey
        labels = [first]
    elif first not in labels and _holds_ids(first, cells[first]):
        labels.insert(0, first)
    texts = [cells.pop(name).texts.fill_null("").to_pylist() for name in labels]
    if not cells:
        raise TableError("The table has a single column, so it cannot be transposed.")
    height, width = len(cells), len(next(iter(cells.values())).texts)
    leading = [[ROW_NAMES, *cells]] if named else []
    leading += [row for row in annotations if len(row) == height + 1]
    if len(leading) + width > limits.MAX_COLUMNS:
        raise TableError(
            f"Transposed, the table would have {len(leading) + width:,} columns, more than the "
            f"limit of {limits.MAX_COLUMNS:,}. Keep fewer rows, such as those that vary most."
        )
    written = texts[0] if texts else [f"column_{i + 1}" for i in range(width)]
    names = unique_names([row[0] for row in leading] + written, notes)
    together = Cells(
        pa.concat_arrays([column.texts for column in cells.values()]),
        np.concatenate([column.stored for column in cells.values()]),
    )
    turned = [Cells.of(row[1:]) for row in leading]
    turned += [together.take(np.arange(height) * width + row) for row in range(width)]
    notes.add(
        "The table was transposed, so each of the file's columns is a row."
        + (f" The new columns take their names from {in_quotes(labels[0])}." if labels else "")
        + (f" They are described by {list_in_quotes(labels[1:])}." if labels[1:] else "")
    )
    descriptions = {
        name: text
        for name, *parts in zip(names[len(leading) :], *texts[1:], strict=True)
        if (text := "; ".join(filter(None, parts)))
    }
    return dict(zip(names, turned, strict=True)), descriptions


def _holds_words(column: Cells) -> bool:
    """Whether a column is mostly words, not counting bounds and flagged numbers.

    Only the last rows are examined, since annotation rows at the top hold words in every column.
    """
    texts = tidy(column.texts[-_EXAMINED_ROWS:].drop_null())
    texts = texts.filter(~is_among(texts, ("", *MISSING_IN_NUMBERS)))
    texts = texts[len(texts) // 2 :]
    if plain_floats(texts) is not None:
        return False
    bare = pc.replace_substring_regex(texts, r"^[<>≤≥]=? ?| [a-z]{1,3}$", "")
    return bool(2 * (is_number(bare) | is_among(texts, ("ND",))).sum() < len(texts))


def _holds_ids(name: str, column: Cells) -> bool:
    is_called_so = _NAMES_LABELS.fullmatch(name) or _NAMES_VARIABLES.fullmatch(name)
    return bool(is_called_so) and all_match(column.texts[len(column.texts) // 2 :], r"^\d+$")


def suggest_transposing(table: Table) -> str:
    """Why the table seems to have an observation in each column, or else an empty string."""
    frame = table.frame
    numeric = [name for name, kind in frame.dtypes.items() if kind.kind in "iuf"]
    first = frame.columns[0]
    if table.options.transpose or len(numeric) < _MIN_SAMPLES:
        return ""
    words_by_row = Counter(row for cells in table.strays.values() for row in cells)
    annotations = 0
    while words_by_row[annotations] >= _ANNOTATED_SHARE * len(numeric):
        annotations += 1
    if annotations and first not in numeric:
        rows = list_in_quotes(map(str, frame[first].head(annotations)))
        reason = f"words stand above the numbers, in {rows}"
    elif len(frame) < len(numeric):
        return ""
    elif all(_NAMES_SAMPLE.fullmatch(name) for name in numeric if name != first):
        reason = f"the columns have names such as {in_quotes(numeric[-1])}"
    elif _NAMES_VARIABLES.fullmatch(first) and _are_numbered(numeric):
        reason = f"the rows are named by {in_quotes(first)}, and the columns are numbered"
    else:
        return ""
    return (
        f"The table seems to have a sample in each column: {reason}. "
        "To cluster the samples, transpose it."
    )


def _are_numbered(names: list[str]) -> bool:
    """Whether names differ mostly in their digits, as "s1" and "s2" do, unlike "mean" and "sd"."""
    return 2 * len({re.sub(r"\d+", "", name) for name in names}) <= len(names)
