"""Check values from a JSON file against type annotations, so that one definition serves both."""

import math
from collections.abc import Callable, Collection
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints, is_typeddict

Scalar = str | float | bool | None

_hints = cache(lambda record: get_type_hints(record, include_extras=True))


class Mismatch(ValueError):
    """A field does not hold what its annotation says."""


def between(low: float, high: float) -> Callable[[Any], bool]:
    """A predicate for `Annotated` metadata: low <= value <= high."""
    return lambda value: low <= value <= high


def among(*choices: Collection[str]) -> Callable[[Any], bool]:
    """A predicate for `Annotated` metadata: the value is in any of these collections."""
    return lambda value: any(value in some for some in choices)


def check(value: Any, annotation: Any, field: str) -> None:
    """Raise `Mismatch`, naming the innermost field, unless the value has this type.

    Parameters
    ----------
    value : anything that `json.loads` returns
    annotation : a type
        Made of scalars, unions, lists, tuples (which are lists in JSON), dicts and TypedDicts.
        `Annotated` adds conditions. A TypedDict ignores keys that it does not name.
    field : str
        The value's name in the message.
    """
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation is Any:
        fits = True
    elif is_typeddict(annotation):
        if fits := isinstance(value, dict):
            _check_record(value, annotation, field)
    elif origin is Annotated:
        check(value, parts[0], field)
        fits = all(condition(value) for condition in parts[1:])
    elif origin in (Union, UnionType):
        fits = any(_has_type(value, part) for part in parts)
    elif origin is dict:
        fits = isinstance(value, dict)
        for key, item in value.items() if fits else ():
            check(key, parts[0], f"a key of {field}")
            check(item, parts[1], f"{field}.{key}")
    elif origin in (list, tuple):
        repeated = origin is list or parts[-1] is ...
        if fits := isinstance(value, list) and (repeated or len(value) == len(parts)):
            _check_items(value, parts[:1] * len(value) if repeated else parts, field)
    else:
        fits = _is_scalar(value, annotation)
    if not fits:
        raise Mismatch(f"{field} is not valid")


def _check_record(value: dict[str, Any], record: Any, field: str) -> None:
    for name, annotation in _hints(record).items():
        if name in value:
            check(value[name], annotation, f"{field}.{name}")
        elif name in record.__required_keys__:
            raise Mismatch(f"{field}.{name} is missing")


def _check_items(items: list[Any], annotations: tuple[Any, ...], field: str) -> None:
    for item, annotation in zip(items, annotations, strict=True):
        # A fast path, since lists of integers can have an item for each row of the table.
        if not (annotation is int and type(item) is int):
            check(item, annotation, field)


def _has_type(value: Any, annotation: Any) -> bool:
    try:
        check(value, annotation, "")
    except Mismatch:
        return False
    return True


def _is_scalar(value: Any, kind: type) -> bool:
    if kind is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    if kind not in (str, int, bool, NoneType):
        raise NotImplementedError(f"JSON holds no {kind}")
    if kind is str:  # reject lone surrogates: JSON allows them, but UTF-8 cannot encode them
        return isinstance(value, str) and value.encode(errors="ignore").decode() == value
    return type(value) is kind
