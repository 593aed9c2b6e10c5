"""Keeps the warnings of the libraries that parse files from reaching the user."""

import re
import warnings


def silence(*modules: str) -> None:
    """Permanently ignore warnings from these modules and their submodules.

    Threads share the filters. With `catch_warnings`, one reading would hide every other thread's
    warnings, and two that overlap could leave them hidden for good.
    """
    warnings.filterwarnings("ignore", module=rf"({'|'.join(map(re.escape, modules))})(\.|$)")
