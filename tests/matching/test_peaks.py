import gzip

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from gmcm_core import read_replicates


def narrow(chrom, start, end, signal, strand="."):
    return f"{chrom}\t{start}\t{end}\t.\t0\t{strand}\t{signal}\t{signal / 2}\t-1\t5\n"


def matched(*texts, ending="narrowPeak", **arguments):
    names = [f"{j}.{ending}" for j in range(len(texts))]
    files = [text.encode() if isinstance(text, str) else text for text in texts]
    return read_replicates(files, names=names, **arguments)


A = narrow("chr1", 100, 200, 4.5) + narrow("chr1", 250, 300, 2.5) + narrow("chr2", 100, 200, 1.5)
B = narrow("chr1", 150, 260, 3.5) + narrow("chr2", 200, 300, 9.5)


@pytest.mark.parametrize("files", [2, 3])
def test_regions_are_the_connected_sets_of_overlapping_peaks(files):
    rng, n = np.random.default_rng(files), 600
    file, chrom, strand = rng.integers(files, size=n), *rng.integers(2, size=(2, n))
    start, signal = rng.integers(3000, size=n), rng.integers(1, 99, n) + 0.5
    end, line = start + rng.integers(10, 40, n), 2 * chrom + strand
    touching = (start < end[:, None]) & (end > start[:, None]) & (line == line[:, None])
    region = connected_components(touching)[1]
    expected = {
        (start[own].min(), end[own].max(), *np.bincount(file[own], signal[own]))
        for own in (region == r for r in np.unique(region))
        if len(set(file[own])) == files
    }
    lines = np.array(list(map(narrow, chrom, start, end, signal, np.array(["+", "-"])[strand])))
    found = matched(*("".join(lines[file == j]) for j in range(files)))
    rows = found.table.frame[["start", "end", *found.columns]].itertuples(index=False)
    assert len(expected) > 20 and set(map(tuple, rows)) == expected


@pytest.mark.parametrize(
    ("change", "ending"),
    [
        (lambda text: gzip.compress(text.encode()), "regionPeak.gz"),
        (lambda text: f"track name=x\n# made by hand\n{text}".replace("\n", "\r\n"), "bed"),
        (lambda text: text.replace("\t", " ").replace(" 100 ", " 1e+02 "), "txt"),
        (lambda text: text.replace("\t5\n", "\n"), "broadPeak"),
    ],
)
def test_peak_files_are_read_as_they_come(change, ending):
    found = matched(change(A), change(B), ending=ending)
    assert found.table.frame["region"].tolist() == ["chr1:100-300"]
    assert found.scores.to_numpy().tolist() == [[7, 3.5]]


@pytest.mark.parametrize("rank", ["p.value", "pValue", 8])
def test_another_column_can_be_named_and_its_strongest_peak_counts(rank):
    assert matched(A, B, rank=rank).scores.to_numpy().tolist() == [[2.25, 1.75]]


@pytest.mark.parametrize("rest", ["", "\t+\t12\t18\t0,0,255"])
def test_plain_bed_is_ranked_by_its_score(rest):
    files = [f"1\t10\t20\tname\t{score}{rest}\n" for score in (300, 700)]
    assert matched(*files, ending="bed").scores.to_numpy().tolist() == [[300, 700]]


@pytest.mark.parametrize(
    ("other", "arguments", "message"),
    [
        (B.replace("chr", ""), {}, "named alike"),
        (B.replace("3.5", "NA"), {}, "peak 1 has “NA” in column 7"),
        (B.replace("260", "140"), {}, "peak 1 does not run"),
        (B[:-12], {}, "peak 2"),
        ("chr1\t1\t2\n", {}, "a score in each line"),
        ("# nothing\n", {}, "holds no peaks"),
        (gzip.compress(B.encode())[:-9], {}, "1.narrowPeak: .*damaged"),
        (B, {"rank": "q.value"}, "the same q.value"),
        (B, {"rank": "height"}, "Choose score, signal.value"),
        (B, {"rank": "p.value", "evidence": "low"}, 'must be "high"'),
    ],
    ids=range(10),
)
def test_bad_peaks_are_refused_with_the_cause(other, arguments, message):
    with pytest.raises(ValueError, match=message):
        matched(A, other, **arguments)
