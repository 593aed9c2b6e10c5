"""Overlaps of genomic intervals. Ends are exclusive, so intervals that only touch stay apart.

A chain is a connected set of overlapping intervals. A loop is a pair of intervals, its anchors.
"""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gmcm_core.matching.peak_files import ABSENT

ANCHORS = ["chrom", "start", "end"], ["chrom2", "start2", "end2"]


def chains(peaks: pd.DataFrame) -> np.ndarray:
    """Each peak's chain number (n,). Peaks overlap only on the same chromosome and strand."""
    start, end = _on_one_line(peaks, ["chrom", "strand"])
    order = np.argsort(start)
    numbers = np.zeros(len(peaks), dtype=int)
    numbers[order[1:]] = np.cumsum(start[order[1:]] >= np.maximum.accumulate(end[order])[:-1])
    return numbers


def with_anchors_in_order(loops: pd.DataFrame) -> pd.DataFrame:
    """Put each loop's lower anchor first, so that A-B and B-A compare equal."""
    same = loops["chrom"] == loops["chrom2"]
    swapped = (loops["chrom"] > loops["chrom2"]) | (same & (loops["start"] > loops["start2"]))
    pairs = [*zip(*ANCHORS, strict=True), *zip(*ANCHORS[::-1], strict=True)]
    return loops.assign(**{a: loops[a].mask(swapped, loops[b]) for a, b in pairs})


def loop_chains(loops: pd.DataFrame) -> np.ndarray:
    """Each loop's chain number (n,). Two loops are linked if they overlap at both anchors."""
    start, end = _on_one_line(loops, ["chrom", "chrom2"])
    order, n = np.argsort(start), len(loops)
    start, end = start[order], end[order]
    start2, end2 = (loops[name].to_numpy()[order] for name in ("start2", "end2"))
    # In order of start, compare each loop with the one `distance` places later, and drop it from
    # `own` once their first anchors no longer overlap.
    own, distance, links = np.arange(n), 0, []
    while len(own):
        distance += 1
        own = own[own + distance < n]
        own = own[start[own + distance] < end[own]]
        linked = own[(start2[own + distance] < end2[own]) & (start2[own] < end2[own + distance])]
        links.append(order[[linked, linked + distance]])
    pairs = np.hstack(links)
    return connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (n, n)), False)[1]


def nearest_peaks(listed: pd.DataFrame, peaks: pd.DataFrame) -> np.ndarray:
    """For each listed peak, the position of the nearest among `peaks` in its chain, or -1.

    As in ENCODE's idr, that is the one with the closest summit, then the largest overlap, then the
    highest score. Both tables have a column `chain`.
    """
    order = np.lexsort((peaks["end"], peaks["start"], peaks["chain"]))
    names = ["start", "end", "summit"]
    start, end, summit = listed[names].to_numpy(dtype=float).T
    theirs = peaks[[*names, "score"]].to_numpy(dtype=float)[order]
    sorted_chains = peaks["chain"].to_numpy()[order]
    at, stop = (sorted_chains.searchsorted(listed["chain"], side) for side in ("left", "right"))
    nearest, best = np.full(len(listed), ABSENT), np.full((3, len(listed)), np.inf)
    own = np.flatnonzero(at < stop)
    while len(own):  # pass i compares every listed peak with the i-th peak of its chain
        their_start, their_end, their_summit, score = theirs[at[own]].T
        overlap = np.minimum(end[own], their_end) - np.maximum(start[own], their_start)
        keys = np.array([np.abs(summit[own] - their_summit), -overlap, -score])
        keys[np.isnan(keys)] = np.inf
        lower, equal = keys < best[:, own], keys == best[:, own]
        better = lower[0] | (equal[0] & (lower[1] | (equal[1] & lower[2])))
        nearest[own[better]], best[:, own[better]] = order[at[own[better]]], keys[:, better]
        at[own] += 1
        own = own[at[own] < stop[own]]
    return nearest


def _on_one_line(intervals: pd.DataFrame, keys: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Starts and ends, shifted so that intervals with different keys cannot overlap."""
    shift = intervals.groupby(keys).ngroup().to_numpy() * (intervals["end"].max() + 1)
    return intervals["start"].to_numpy() + shift, intervals["end"].to_numpy() + shift
