"""How a table's values came from its file, so that a model can read new rows in the same way.

`read_table` leaves the record in `frame.attrs["reading"]`, where it survives selecting and
filtering. It is kept as JSON text, since pandas copies any other value whole at every step.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

_KEY = "reading"
_COLUMN_LISTS = ("kept", "ordered", "durations", "channels", "compensated")


class ReadWarning(UserWarning):
    """Reading changed values in a way that an older script or a fitted model may not expect."""


@dataclass(frozen=True)
class Provenance:
    """What the reader did to a table's columns.

    Attributes
    ----------
    codes : by column, the numbers that were read as missing, whether declared or found
    markers : the values that the user said mean missing, in any column
    marker_codes : those of them that are numbers
    kept : the columns in which the user took codes for measurements
    ordered : the columns that the user asked to have as ratings or durations
    durations : the columns of seconds
    channels : a cytometer's channels
    compensated : those of them whose spillover was removed
    """

    codes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    markers: tuple[str, ...] = ()
    marker_codes: tuple[float, ...] = ()
    kept: tuple[str, ...] = ()
    ordered: tuple[str, ...] = ()
    durations: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    compensated: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Any) -> Provenance:
        """The record on a DataFrame. It is empty for any table that the reader did not make."""
        text = getattr(table, "attrs", {}).get(_KEY)
        return cls.from_fields(json.loads(text)) if isinstance(text, str) else cls()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Provenance:
        """The inverse of `fields`."""
        lists = "markers", *_COLUMN_LISTS
        texts = {name: tuple(map(str, fields.get(name, ()))) for name in lists}
        codes = {str(n): tuple(map(float, own)) for n, own in fields.get("codes", {}).items()}
        return cls(codes, marker_codes=tuple(map(float, fields.get("marker_codes", ()))), **texts)

    def fields(self) -> dict[str, Any]:
        """As plain values for JSON, without the empty ones."""
        return {name: value for name, value in asdict(self).items() if value}

    def record_on(self, frame: Any) -> None:
        if fields := self.fields():
            frame.attrs[_KEY] = json.dumps(fields)
        else:
            frame.attrs.pop(_KEY, None)

    def only(self, names: Iterable[str]) -> Provenance:
        """A copy that keeps only what is recorded about these columns."""
        wanted = set(names)
        lists: dict[str, Any] = {
            part: tuple(n for n in getattr(self, part) if n in wanted) for part in _COLUMN_LISTS
        }
        return replace(self, codes={n: c for n, c in self.codes.items() if n in wanted}, **lists)

    def codes_of(self, name: str) -> set[float]:
        """Every number that means missing in a column."""
        return {*self.codes.get(name, ()), *self.marker_codes}
