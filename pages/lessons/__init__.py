"""The lessons. Each is one file, with its numbers, its figure, its controls and its words.

Every lesson has two features and at most three clusters, so that they share compiled code.
"""

from importlib import import_module

from pages.lessons.parts.frame import Lesson

# Links name a lesson by its place here, so a new one goes at the end.
_FILES = (
    "copula",
    "plain_mixture",
    "watching",
    "algorithms",
    "starts",
    "identifiability",
    "degeneracy",
    "reproducibility",
    "ties",
    "components",
    "marginals",
)

LESSONS: list[Lesson] = [import_module(f"{__name__}.{name}").LESSON for name in _FILES]
