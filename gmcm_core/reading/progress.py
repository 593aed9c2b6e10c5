"""Report a reading's progress and size to callbacks, which can stop it by raising."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[float], None]

_listener: ContextVar[Progress | None] = ContextVar("reading_progress", default=None)
_sizer: ContextVar[Callable[[int], None] | None] = ContextVar("reading_size", default=None)
_SPLITTING_SHARE = 0.4  # the share of the time that splitting into cells takes for a large CSV file


class Interruption(BaseException):
    """Wraps a callback's exception, so that `except Exception` does not report a damaged file."""


def reporting(listener: Progress | None) -> AbstractContextManager[None]:
    """Within this block and thread, call `listener` with the share of each reading that is done."""
    return _listening(_listener, listener)


def sizing(listener: Callable[[int], None]) -> AbstractContextManager[None]:
    """Within this block and thread, call `listener` with sizes in bytes before they are loaded."""
    return _listening(_sizer, listener)


@contextmanager
def _listening(place: ContextVar[Any], listener: Callable[[Any], None] | None) -> Iterator[None]:
    token = place.set(listener or place.get())
    try:
        yield
    except Interruption as interruption:
        raise interruption.args[0] from None
    finally:
        place.reset(token)


def expecting(size: int) -> None:
    """Report that the file unpacks to at least this many bytes."""
    _tell(_sizer.get(), size)


def splitting(share: float) -> None:
    """Report the share of the file that has been split into cells."""
    _report(_SPLITTING_SHARE * share)


def converting(share: float) -> None:
    """Report the share of the columns that have been converted to their types."""
    _report(_SPLITTING_SHARE + (1 - _SPLITTING_SHARE) * share)


def _report(share: float) -> None:
    _tell(_listener.get(), min(share, 1.0))


def _tell(listener: Callable[[Any], None] | None, news: float) -> None:
    if listener:
        try:
            listener(news)
        except BaseException as error:  # Streamlit stops a page with a BaseException
            raise Interruption(error) from None
