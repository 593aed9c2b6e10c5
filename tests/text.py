"""Finding a phrase in a message, so that a wrong number cannot pass for the right one.

Write `phrase in Text(message)`, or give `whole_numbers(phrase)` to pytest's `match` or Playwright.
"""

from benchmarks.browser import whole_numbers

__all__ = ["Text", "whole_numbers"]


class Text(str):
    """Words in which `in` finds no number inside a longer one."""

    def __contains__(self, phrase):
        return bool(whole_numbers(phrase).search(self))
