"""Results that were released as named tuples, and have gained fields since."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self


class ReleasedTuple:
    """Lets a dataclass unpack as its released `_fields`, which a longer tuple would not."""

    _fields: ClassVar[tuple[str, ...]]

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]
