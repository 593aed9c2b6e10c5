"""Tell whoever asked how large a reading is and how far it has come, so that they can stop it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[float], None]

_listener: ContextVar[Progress | None] = ContextVar("reading_progress", default=None)
_sizer: ContextVar[Callable[[int], None] | None] = ContextVar("reading_size", default=None)
_SPLITTING_SHARE = 0.4  # of the time for a large CSV file


class Interruption(BaseException):
    """Carries the listener's exception past the handlers that report a damaged file."""


def reporting(listener: Progress | None) -> AbstractContextManager[None]:
    """Within this block and thread, the listener hears of every reading."""
    return _listening(_listener, listener)


def sizing(listener: Callable[[int], None]) -> AbstractContextManager[None]:
    """Likewise, it hears how many bytes a file will unpack to, before they are spent."""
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
    """The file unpacks to at least this many bytes."""
    _tell(_sizer.get(), size)


def splitting(share: float) -> None:
    """This share of the file has been split into cells."""
    _report(_SPLITTING_SHARE * share)


def converting(share: float) -> None:
    """This share of the columns have their types."""
    _report(_SPLITTING_SHARE + (1 - _SPLITTING_SHARE) * share)


def _report(share: float) -> None:
    _tell(_listener.get(), min(share, 1.0))


def _tell(listener: Callable[[Any], None] | None, news: float) -> None:
    if listener:
        try:
            listener(news)
        except BaseException as error:  # Streamlit stops a page with one that is no Exception
            raise Interruption(error) from None
