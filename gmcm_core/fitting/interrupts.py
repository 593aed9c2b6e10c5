"""Ctrl-C in a user's program or notebook.

Python discards a KeyboardInterrupt that arises in a destructor, or in a callback of the garbage
collector. JAX has such a callback, so a fit would sometimes go on.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def noting_interrupts() -> Iterator[Callable[[], None]]:
    """Give a function that raises KeyboardInterrupt again if Ctrl-C was pressed in this block.

    A program that has its own handler for Ctrl-C keeps it.
    """
    pressed = False

    def note(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield check
        return
    try:
        signal.signal(signal.SIGINT, note)
        yield check
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    check()
