"""Give every column a name of its own."""

from collections.abc import Collection, Sequence

from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import EVERY_COLUMN, ReadOptions, TableError

ROW_NAMES = "row"


def unique_names(written: Sequence[str], notes: Notes) -> list[str]:
    """Trim names, fill in empty ones, and number repeats without taking another column's name."""
    trimmed = [name.strip() for name in written]
    if trimmed != list(written):
        notes.add("Spaces around column names were removed.")
    reserved, names = set(trimmed), []
    last_number: dict[str, int] = {}
    repeats: list[str] = []
    unnamed: list[str] = []
    for position, given in enumerate(trimmed):
        name = stem = given or (f"column_{position + 1}" if position else ROW_NAMES)
        if stem in last_number or not given:
            while name in reserved:
                last_number[stem] = last_number.get(stem, 1) + 1
                name = f"{stem}_{last_number[stem]}"
            (repeats if given else unnamed).append(name)
        if given:
            last_number.setdefault(stem, 1)
        reserved.add(name)
        names.append(name)
    if unnamed:
        notes.add(f"Columns without a name are called {list_in_quotes(unnamed)}.")
    if repeats:
        notes.add(f"Repeated column names were numbered: {list_in_quotes(repeats)}.")
    return names


def check_columns(options: ReadOptions, names: Collection[str]) -> None:
    """Refuse a setting for a column that the table does not have."""
    coded = [name for name in options.keep_codes if name != EVERY_COLUMN]
    for wanted, purpose in (
        (options.text_columns, "keep as text"),
        (coded, "keep the codes in"),
        (options.zero_missing, "read 0 as missing in"),
        (options.ordered_columns, "read as ordered"),
    ):
        for name in wanted:
            if name not in names:
                raise TableError(
                    f"There is no column {in_quotes(name)} to {purpose}. "
                    f"Choose from {list_in_quotes(names)}."
                )


def check_sheet(wanted: str, sheets: Sequence[str], noun: str) -> None:
    """Refuse a sheet or R object that the file does not have."""
    if wanted not in sheets:
        offer = list_in_quotes(sheets)
        raise TableError(f"The file has no {noun} called {in_quotes(wanted)}. Choose from {offer}.")
