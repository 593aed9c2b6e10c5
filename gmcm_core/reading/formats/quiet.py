"""Keeps the warnings of the libraries that parse files from reaching the user."""

import re
import warnings


def silence(*modules: str) -> None:
    """Ignore what these modules and those below them warn of, from now on.

    Threads share the filters. With `catch_warnings`, one reading would hide every other thread's
    warnings, and two that overlap could leave them hidden for good.
    """
    warnings.filterwarnings("ignore", module=rf"({'|'.join(map(re.escape, modules))})(\.|$)")
