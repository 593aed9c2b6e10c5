"""Tell whoever asked how far the reading has come, which also gives them a chance to stop it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float], None]

_listener: ContextVar[Progress | None] = ContextVar("reading_progress", default=None)
_SPLITTING_SHARE = 0.4  # of the time for a large CSV file


class Interruption(BaseException):
    """Carries the listener's exception past the handlers that report a damaged file."""


@contextmanager
def reporting(listener: Progress | None) -> Iterator[None]:
    """Within this block and thread, the listener hears of every reading."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    except Interruption as interruption:
        raise interruption.args[0] from None
    finally:
        _listener.reset(token)


def splitting(share: float) -> None:
    """This share of the file has been split into cells."""
    _report(_SPLITTING_SHARE * share)


def converting(share: float) -> None:
    """This share of the columns have their types."""
    _report(_SPLITTING_SHARE + (1 - _SPLITTING_SHARE) * share)


def _report(share: float) -> None:
    if listener := _listener.get():
        try:
            listener(min(share, 1.0))
        except BaseException as error:  # Streamlit stops a page with one that is no Exception
            raise Interruption(error) from None
