"""Dates and times as SPSS, Stata and SAS store them: a count since an epoch, and a format."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gmcm_core.measurement.durations import as_duration
from gmcm_core.reading.notes import Notes

_DAY = 86_400
_FIRST, _LAST = np.datetime64("0001-01-01", "s"), np.datetime64("9999-12-31T23:59:59", "s")


class _Calendar(NamedTuple):
    formats: str  # a regular expression for the start of the format's name
    epoch: str
    seconds: float = 0  # the unit in seconds, or 0 if it is months or weeks
    months: int = 0
    is_day: bool = True  # whether the format shows no time


_SAS_DAYS = (
    "DATE|DAY|DDMMYY[BCDNPS]?|MMDDYY[BCDNPS]?|YYMMDD[BCDNPS]?|[BE]8601DA|IS8601DA|JULIAN|MONYY|"
    "MMYY[CDNPS]?|YYMM[CDNPS]?|YYMON|YYQR?[CDNPS]?|WEEKDAT[EX]|WORDDAT[EX]|NLDATE|EURDFD[DE]"
)
_SAS_SECONDS = "DATETIME|DATEAMPM|MDYAMPM|NLDATM|(IS|[BE])8601D[TNXZ]"
_CALENDARS = {
    "SPSS": (
        _Calendar(r"(DATETIME|YMDHMS)\d", "1582-10-14", 1, is_day=False),
        _Calendar(r"([AEJS]?DATE|MOYR|QYR|WKYR)\d", "1582-10-14", 1),
    ),
    "Stata": (
        _Calendar("%-?t[cC]", "1960-01-01", 0.001, is_day=False),
        _Calendar("%-?t?d", "1960-01-01", _DAY),
        _Calendar("%-?tw", "1960-01-01"),
        _Calendar("%-?tm", "1960-01-01", months=1),
        _Calendar("%-?tq", "1960-01-01", months=3),
        _Calendar("%-?th", "1960-01-01", months=6),
    ),
    "SAS": (
        _Calendar(_SAS_SECONDS, "1960-01-01", 1, is_day=False),
        _Calendar(rf"({_SAS_DAYS})[\d.]*$", "1960-01-01", _DAY),
    ),
}
_TIMES = {
    "SPSS": r"[DM]?TIME\d",
    "Stata": r"%-?t[cC](HH|Hh|hh|MM)[HhMmSsAaPp:._]*$",
    "SAS": r"(TIME|TIMEAMPM|TOD|HHMM|MMSS|(IS|[BE])8601TM)[\d.]*$",
}
_WEEKS_A_YEAR = 52  # Stata's 52nd week takes the year's leftover days


def is_time_format(package: str, form: str) -> bool:
    return re.match(_TIMES[package], form) is not None


def stored_times(package: str, form: str, numbers: np.ndarray) -> pa.Array:
    """Format stored times as h:mm:ss, for `find_times` to class as durations or times of day."""
    seconds = numbers / 1000 if package == "Stata" else numbers
    # These formats show only the time of a datetime.
    if package == "Stata" or form.startswith("TOD"):
        seconds = seconds % _DAY
    distinct, which = np.unique(seconds, return_inverse=True)
    texts = [
        None if np.isnan(value) else re.sub(r"^(\d):", r"0\1:", as_duration(value, 6))
        for value in distinct.tolist()
    ]
    return pa.array(texts, pa.large_string()).take(which)


def stored_dates(
    package: str, form: str, numbers: np.ndarray, name: str, notes: Notes
) -> pa.Array | None:
    """The dates, or None if the format is not that of a date. A period gives its first day."""
    calendar = next((c for c in _CALENDARS[package] if re.match(c.formats, form)), None)
    if calendar is None:
        return None
    absent, epoch = ~np.isfinite(numbers), np.datetime64(calendar.epoch, "s")
    counts = np.where(absent, 0, numbers)
    # An upper bound, for the range check.
    seconds = counts * (calendar.seconds or _DAY * (31 * calendar.months or 7))
    lowest, highest = ((end - epoch).astype(np.float64) for end in (_FIRST, _LAST))
    if ((seconds < lowest) | (seconds > highest)).any():
        notes.remark("Dates outside the years 1 to 9999 left the stored numbers as they are", name)
        return None
    if calendar.seconds:
        dates = epoch + np.round(seconds * 1e6).astype("timedelta64[us]")
    else:
        steps = np.floor(counts).astype(np.int64)
        notes.remark("Weeks, months or quarters were read as their first day", name)
        if calendar.months:
            dates = epoch.astype("datetime64[M]") + steps * calendar.months
        else:
            years, weeks = np.divmod(steps, _WEEKS_A_YEAR)
            dates = (epoch.astype("datetime64[Y]") + years).astype("datetime64[D]") + 7 * weeks
    return pa.array(
        dates.astype("datetime64[D]" if calendar.is_day else "datetime64[us]"), mask=absent
    )
