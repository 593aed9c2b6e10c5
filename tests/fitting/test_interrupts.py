import signal

import pytest

from gmcm_core.fitting.driver import drain


@pytest.fixture
def handle_with():
    before = signal.getsignal(signal.SIGINT)
    yield lambda handler: signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGINT, before)


class Dying:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def steps(interrupted_after):
    for step in range(3):
        yield step
        if step == interrupted_after:
            Dying()
    return "finished"


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("last", [0, 2])
def test_a_ctrl_c_that_python_discards_still_ends_the_fit(handle_with, last):
    handle_with(signal.default_int_handler)
    taken = []
    with pytest.raises(KeyboardInterrupt):
        drain(steps(last), taken.append)
    assert taken[-1] == last
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_programs_own_handler_stays_in_charge(handle_with):
    presses = []
    handle_with(lambda *_: presses.append(1))
    assert (drain(steps(0)), presses) == ("finished", [1])
