"""The starts: ways to partition the rows before any model is fitted.

One that can be asked for by name is a module with `labels(u, K, rng)`, which partitions the first
rows by their scaled ranks. `several.py` makes those of `init="auto"`. This table imports none of
them, so that the command's help can list them at once.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class NamedStart(NamedTuple):
    title: str
    module: str

    def load(self) -> ModuleType:
        return import_module(f"{__name__}.{self.module}")


STARTS = {
    "kmeans": NamedStart("k-means", "kmeans"),
    "gmm": NamedStart("Gaussian mixture", "gaussian_mixture"),
    "ward": NamedStart("Ward's linkage", "ward"),
    "random": NamedStart("random rows", "random_rows"),
}
