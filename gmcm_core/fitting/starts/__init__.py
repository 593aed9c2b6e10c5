"""The starts. They are built from ranks alone, so no increasing transform changes them.

Each is a module with two functions of a `Sample` and K. `labels` partitions the rows when the start
is asked for by name, and `candidates` yields the named partitions that it adds to `init="auto"`.
This table imports none of them, so that the command's help can list them at once.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Start(NamedTuple):
    title: str
    module: str

    def load(self) -> ModuleType:
        return import_module(f"{__name__}.{self.module}")


STARTS = {
    "kmeans": Start("k-means", "kmeans"),
    "gmm": Start("Gaussian mixture", "gaussian_mixture"),
    "ward": Start("Ward's linkage", "ward"),
    "random": Start("random rows", "random_rows"),
}
