"""Find the cells that give a bound in place of a number, such as "<0.25" and "ND"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gmcm_core.measurement.bounds import SIGN, SIGNS, UNDETECTED, Relation
from gmcm_core.reading.grid import Mask, as_mask, matches
from gmcm_core.reading.values.numbers import NUMBER, OTHER_MARK, is_number

_SPARE = "\0"  # a placeholder while "." and "," are swapped; no number contains it


@dataclass(frozen=True)
class Censoring:
    """For each of some cells, its `Relation`, and its limit as written or else null."""

    relations: NDArray[np.uint8]
    limits: pa.Array

    @cached_property
    def cells(self) -> Mask:
        """Which cells are censored."""
        return np.asarray(self.relations != Relation.EQUAL)

    def limits_with(self, mark: str) -> pa.Array:
        """The limits, with "." and "," swapped in those that do not parse with this decimal mark.

        Our own exports can need this: their numbers have a point, but their bounds are as typed.
        """
        if self.limits.null_count == len(self.limits):
            return self.limits
        swapped = self.limits
        for old, new in (mark, _SPARE), (OTHER_MARK[mark], mark), (_SPARE, OTHER_MARK[mark]):
            swapped = pc.replace_substring(swapped, old, new)
        return pc.if_else(matches(self.limits, NUMBER[mark]), self.limits, swapped)


def find_censoring(texts: pa.Array) -> Censoring:
    """Find the bounds among tidy texts. A sign without a number, as in "<50K", is not one."""
    relations = np.zeros(len(texts), np.uint8)
    candidates = matches(texts, f"^(?:{SIGN}|{UNDETECTED}$)")
    if not candidates.any():
        return Censoring(relations, pa.nulls(len(texts), texts.type))
    relations[matches(texts, f"^{UNDETECTED}$")] = Relation.UNDETECTED
    parts = pc.extract_regex(texts, f"^{SIGN}(?P<limit>.*)$")
    bounded = as_mask(parts.is_valid()) & is_number(parts.field("limit"))
    signs = pc.index_in(parts.field("sign").filter(bounded), pa.array(list(SIGNS), texts.type))
    relations[bounded] = np.array(list(SIGNS.values()))[signs.to_numpy()]
    return Censoring(relations, pc.if_else(bounded, parts.field("limit"), None))
