"""Find a table between marker lines ("fences"), as in GEO's series matrix and SOFT files."""

import re
from dataclasses import dataclass, field

from gmcm_core.reading.names import check_sheet
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import ReadOptions
from gmcm_core.reading.text.splitting import count_lines

# The fences of GEO, of Illumina's reports, and of NASA's and data loggers' headers. Each fills a
# line.
_BEGIN = re.compile(
    rb"(?i)\n(?:!\w+_table_begin|\[data\]|\W{0,9}(?:begin[ _]data|end[ _](?:of[ _])?header)[-*]*)"
    rb"[ \t,;]*\r?\n"
)
_END = re.compile(
    rb"(?i)\n(?:!\w+_table_end|\[[a-z ]+\]|[-*#]*end[ _](?:of[ _])?data[-*]*)[ \t,;]*(?:\r?\n|\Z)"
)
_ENTITY = re.compile(rb"(?m)^\^(\w+) = (\S+)")
_DESCRIPTION = re.compile(r"(?m)^#(.+?) = (.*\S)")
_SAMPLE_LINE = re.compile(r"(?m)^!Sample_(\w+)\t(.*)")
_HEADER_BYTES = 2**18  # how far to search for a fence; a GEO file is searched in full


@dataclass(frozen=True)
class TableSection:
    """The part of a text that holds the table, and what the metadata say about its columns."""

    skip_rows: int | None
    end: int | None = None
    name: str | None = None
    names: tuple[str, ...] = ()
    descriptions: dict[str, str] = field(default_factory=dict)
    annotations: list[list[str]] = field(default_factory=list)


def find_section(text: bytes, options: ReadOptions, notes: Notes) -> TableSection:
    """The fenced table that the options choose. Without a fence, that is the whole text."""
    searched = len(text) if text.startswith((b"!", b"^", b'"!')) else _HEADER_BYTES
    # Offsets: start of the metadata, start of the table, end of the table.
    tables: dict[str, tuple[int, int, int]] = {}
    after = 0
    for begin in _BEGIN.finditer(text, 0, searched):
        if begin.start() < after:
            continue
        entities = _ENTITY.findall(text, after, begin.start())
        label = b" ".join(entities[-1]).decode() if entities else f"table {len(tables) + 1}"
        end = _END.search(text, begin.end() - 1)
        tables[label] = after, begin.end(), end.start() + 1 if end else len(text)
        after = tables[label][2]
    if not tables:
        return TableSection(options.skip_rows)
    names = tuple(tables) if len(tables) > 1 else ()
    # A platform's table lists the probes, and holds no measurements.
    chosen = min(tables, key=lambda name: name.startswith("PLATFORM"))
    if names and options.sheet is not None:
        check_sheet(chosen := options.sheet, names, "table")
    elif names:
        others = list_in_quotes(name for name in names if name != chosen)
        notes.warn(f"Read {in_quotes(chosen)}. The file also holds {others}.")
    previous, start, stop = tables[chosen]
    above, metadata = count_lines(text[:start]), text[previous:start].decode()
    notes.add(f"The table begins on line {above + 1:,}. The metadata around it were skipped.")
    if "_table_begin" in metadata and stop == len(text):
        notes.warn("The line that ends the table is not there, so the file may be cut short.")
    samples = {
        field: [cell.strip('"\r') for cell in cells.split("\t")]
        for field, cells in _SAMPLE_LINE.findall(metadata)
    }
    descriptions = dict(_DESCRIPTION.findall(metadata))
    descriptions |= zip(samples.get("geo_accession", ()), samples.get("title", ()), strict=False)
    return TableSection(
        above if options.skip_rows is None else options.skip_rows,
        stop,
        chosen if names else None,
        names,
        descriptions,
        _annotations(metadata),
    )


def _annotations(metadata: str) -> list[list[str]]:
    """A series matrix's titles, sources and characteristics: a name, and a cell for each sample."""
    rows = []
    for name, line in _SAMPLE_LINE.findall(metadata):
        cells = [cell.strip('"\r') for cell in line.split("\t")]
        if name.startswith("characteristics"):
            # "tissue: liver". Samples need not list the same keys, nor in the same order.
            keys = {cell.partition(": ")[0] for cell in cells if cell}
            if len(keys) == 1 and all(": " in cell for cell in cells if cell):
                name, cells = next(iter(keys)), [cell.partition(": ")[2] for cell in cells]
        elif not name.startswith(("title", "source_name")):
            continue
        rows.append([name, *cells])
    return rows
