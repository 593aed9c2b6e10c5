"""Compensation: take out of each channel the light that the other dyes spill into it."""

from collections.abc import Mapping

import numpy as np

from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import Taken
from gmcm_core.wording import counted

_KEYWORDS = ("spillover", "spill")  # the standard's since FCS 3.1, and BD's before it
_MAX_CONDITION = 1e7  # at this condition number, inversion loses all seven digits of a float32


class _Unusable(ValueError):
    """Says what is wrong with a matrix."""


def compensate(
    channels: list[np.ndarray],
    names: list[str],
    keywords: Mapping[str, str],
    wanted: bool | None,
    notes: Notes,
) -> tuple[list[int], bool | None]:
    """Replace the channels by their compensated values, unless that is not `wanted`.

    Row i of the spillover matrix S is what each detector sees of dye i. So the events as measured
    are the true ones times S, and are multiplied by its inverse (FCS 3.1, $SPILLOVER).

    Returns which channels were replaced, and whether the matrix was applied: None without one.
    """
    text = next((keywords[key] for key in _KEYWORDS if keywords.get(key, "").strip(" 0")), None)
    if text is None:
        if "comp" in keywords:
            notes.warn("The file's $COMP matrix does not name its channels, and was not applied.")
        else:
            notes.add("The file has no spillover matrix to apply.", doubtful=bool(wanted))
        return [], None
    try:
        positions, matrix = _parse(text, names)
    except _Unusable as reason:
        notes.warn(
            f"The file's spillover matrix was not applied, because {reason}. Unless the events "
            "are compensated already, channels may be correlated by spillover alone."
        )
        return [], None
    if np.array_equal(matrix, np.eye(len(matrix))):
        notes.add("The file's spillover matrix says that no channel spills into another.")
        return [], None
    if wanted is False:
        finding = "The file's spillover matrix was not applied."
        notes.add_guess(Taken.UNCOMPENSATED, finding, "To apply it, turn compensation on.")
        return [], False
    true = np.linalg.solve(matrix.T, np.array([channels[i] for i in positions]))
    for position, values in zip(positions, true, strict=True):
        channels[position] = values
    notes.add_guess(
        Taken.COMPENSATED,
        f"{counted(len(positions), 'channel')} were compensated with the file's spillover matrix, "
        "so values below 0 are to be expected.",
        "For the events as measured, turn compensation off (compensate=False, --no-compensate).",
        recodes=wanted is None,
    )
    return positions, True


def _parse(text: str, names: list[str]) -> tuple[list[int], np.ndarray]:
    """Parse the keyword into the indices of its channels and the matrix, or raise `_Unusable`.

    The text is a comma-separated list: the size n, n channel names, and then the values by row.
    """
    first, *cells = (cell.strip() for cell in text.strip().rstrip(",").split(","))
    try:
        size = int(first)
        matrix = np.array(cells[size:], dtype=np.float64).reshape(size, size)
    except ValueError:
        raise _Unusable("it is not a square table of numbers") from None
    known = {str(i + 1): i for i in range(len(names))}  # some instruments number the channels
    known |= {name.strip(): i for i, name in enumerate(names)}
    if absent := [name for name in cells[:size] if name not in known]:
        raise _Unusable(f"it names {in_quotes(absent[0])}, which is not one of the channels")
    positions = [known[name] for name in cells[:size]]
    if size and (np.diag(matrix) == 100).all():  # percentages
        matrix = matrix / 100
    is_sound = 0 < len(set(positions)) == size and np.isfinite(matrix).all()
    if not is_sound or np.linalg.cond(matrix) > _MAX_CONDITION:
        raise _Unusable("it cannot be inverted")
    return positions, matrix
