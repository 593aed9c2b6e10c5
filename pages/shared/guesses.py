"""What the reader warns of and what it guessed, each guess beside the button that reverses it."""

from functools import partial

import streamlit as st

from gmcm_core.project import Project
from gmcm_core.reading import Table
from gmcm_core.reading.layout.transposing import suggest_transposing
from gmcm_core.reading.table import Guess, Taken
from pages.shared.state import opening
from pages.shared.widgets.offers import offer
from pages.shared.widgets.text import listed, safe

# For each kind of guess: the label of the button that reverses it, and the reading option that the
# button sets, or adds the guess's columns to.
_REVERSALS = {
    Taken.RATING: ("Keep as categories", "text_columns"),
    Taken.CATEGORY: ("Use as ratings", "ordered_columns"),
    Taken.DURATION: ("Keep as text", "text_columns"),
    Taken.TIME_OF_DAY: ("Use as durations", "ordered_columns"),
    Taken.COMPENSATED: ("Undo compensation", "compensate"),
    Taken.UNCOMPENSATED: ("Compensate", "compensate"),
}
_NAMING_COLUMNS = ("text_columns", "keep_codes", "zero_missing", "one_row_per", "ordered_columns")
_OPEN_GUESSES = 3  # more would push the table off the screen


def draw(project: Project) -> None:
    table = project.table
    if suggestion := suggest_transposing(table):
        turn = partial(_transpose, project, True)
        offer(safe(suggestion), "Transpose", turn, icon="pivot_table_chart")
    offered = {suggestion, *(guess.note for guess in table.guesses)}
    for warning in table.warnings:
        if warning not in offered:
            st.warning(safe(warning), icon=":material/warning:")
    for guess in table.guesses[:_OPEN_GUESSES]:
        _offer_reversal(project, guess)
    if more := table.guesses[_OPEN_GUESSES:]:
        with st.expander(f"More guesses to check ({len(more)})"):
            for guess in more:
                _offer_reversal(project, guess)
    if table.codes:
        codes = sorted({code for found in table.codes.values() for code in found})
        numbers, names = ", ".join(f"{code:.10g}" for code in codes), list(table.codes)
        kept = [*table.options.keep_codes, *names]
        keep = partial(opening.request_again, project, keep_codes=kept)
        offer(f"Read as missing: {numbers}, in {listed(names)}.", "Keep as numbers", keep)


def other_notes(table: Table) -> list[str]:
    """The notes that `draw` does not show."""
    shown = {*table.warnings, suggest_transposing(table), *(g.note for g in table.guesses)}
    return [note for note in table.notes if note not in shown]


def _offer_reversal(project: Project, guess: Guess) -> None:
    label, option = _REVERSALS[guess.kind]
    value: object = guess.kind is Taken.UNCOMPENSATED
    if guess.columns:
        value = [*getattr(project.table.options, option), *guess.columns]
    reverse = partial(opening.request_again, project, **{option: value})
    key = f"guess_{project.table.guesses.index(guess)}"
    offer(safe(guess.finding), label, reverse, "swap_horiz", key)


def transpose_switch(project: Project) -> None:
    turned = project.table.options.transpose
    key = f"transposed_{id(project.dataset)}"
    st.session_state[key] = turned  # also after a reading that was refused or stopped
    st.toggle(
        "Transpose: the file has a sample in each column",
        key=key,
        on_change=_transpose,
        args=(project, not turned),
    )


def _transpose(project: Project, transpose: bool) -> None:
    # Transposing replaces the columns, so the options that name them are cleared.
    opening.request_again(project, transpose=transpose, **dict.fromkeys(_NAMING_COLUMNS))
