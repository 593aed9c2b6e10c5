"""Cells such as 1:22:05: their seconds, and whether they are durations or times of day."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gmcm_core.reading.grid import FIRST_LOOK, as_mask, matches

HOURS_MINUTES_SECONDS = r"^-?\d+:[0-5]\d:[0-5]\d(?:[.,]\d+)?$"

_DAY = 86_400
# Rule of thumb: a column with a median below 6 hours holds durations, such as race times, since few
# times of day are recorded at night.
_DAWN = 6 * 3600
_TIME = (
    r"^(?P<sign>[-+]?)(?:(?P<days>\d{1,5}) days?,? )?"
    r"(?:(?P<hours>\d{1,7}):)?(?P<minutes>\d{1,4}):(?P<seconds>[0-5]\d(?:[.,]\d+)?)$"
)


class Times(NamedTuple):
    seconds: np.ndarray  # NaN where a cell is no time
    has_hours: bool  # if not, the cells were read as minutes and seconds
    is_certain: bool  # they must be durations, since some cannot be times of day
    fits_a_clock: bool


def find_times(present: pa.Array) -> Times | None:
    """Parse a column of tidy texts as times. None if its first cells hold no time."""
    if not matches(present.drop_null()[:FIRST_LOOK], r"\d:\d\d").any():
        return None
    parts = pc.extract_regex(present, _TIME)
    days, hours, minutes, seconds = (
        _numbers(parts.field(name)) for name in re.findall(r"<(\w+)>", _TIME)[1:]
    )
    with_hours = matches(parts.field("hours"), ".")
    is_time = as_mask(parts.is_valid())
    is_time &= ~with_hours | matches(parts.field("minutes"), r"^[0-5]\d$")
    if not is_time.any():
        return None
    sign = np.where(matches(parts.field("sign"), "-"), -1, 1)
    total = np.where(is_time, sign * (days * _DAY + hours * 3600 + minutes * 60 + seconds), np.nan)
    has_hours = bool(with_hours[is_time].any())
    # As a time of day, 13:45 would be hours and minutes.
    on_clock = total[is_time] * (1 if has_hours else 60)
    is_certain = bool(
        ((on_clock < 0) | (on_clock > _DAY)).any()
        or matches(parts.field("days"), ".").any()
        or (not has_hours and (seconds % 1 > 0).any())
    )
    is_daytime = not has_hours or np.median(on_clock) >= _DAWN
    return Times(total, has_hours, is_certain, bool(is_daytime and not is_certain))


def _numbers(texts: pa.Array) -> np.ndarray:
    """Parse one field of the times, with 0 where it is absent."""
    texts = pc.replace_substring(pc.utf8_lpad(texts.fill_null(""), 1, "0"), ",", ".")
    return np.asarray(pc.cast(texts, pa.float64()).to_numpy())
