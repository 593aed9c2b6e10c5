import gzip

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from gmcm_core import read_replicates
from tests.text import Text, whole_numbers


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
        (B.replace("3.5", "NA"), {}, whole_numbers("peak 1 has “NA” in column 7")),
        (B.replace("260", "140"), {}, "peak 1 does not run"),
        (B[:-12], {}, whole_numbers("peak 2")),
        ("chr1\t1\t2\n", {}, "a score in each line"),
        ("# nothing\n", {}, "holds no peaks"),
        (gzip.compress(B.encode())[:-9], {}, r"\b1\.narrowPeak: .*damaged"),
        (B, {"rank": "q.value"}, "No peak of 0.narrowPeak has a q.value"),
        (B, {"rank": "height"}, "Choose signal.value, p.value"),
        (B, {"rank": "p.value", "evidence": "low"}, 'must be "high"'),
        (B.replace("9.5", "3.5"), {"rank": "signal.value"}, "the same signal.value"),
        (B, {"file_type": "gappedPeak"}, whole_numbers("gappedPeak has 15")),
    ],
    ids=range(12),
)
def test_bad_peaks_are_refused_with_the_cause(other, arguments, message):
    with pytest.raises(ValueError, match=message):
        matched(A, other, **arguments)


def lines(rest, shift=0):
    """Five peaks. `rest` makes the cells after the third, from i (1 to 5) and the start."""
    rows = [("chr1", s, s + 900, *rest(i, s)) for i in range(1, 6) for s in [5000 * i + shift]]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def ranked(rest, ending="bed", **arguments):
    found = matched(lines(rest), lines(rest, 10), ending=ending, **arguments)
    return found.columns[0], sorted(found.scores.iloc[:, 0])


@pytest.mark.parametrize("ending", ["bed", "txt"])
@pytest.mark.parametrize(
    "rest",
    [
        lambda i, s: (700 - i, 90 * i, 0.1**i, i, 0.2**i),
        lambda i, s: (".", 1000, ".", i, 9 - i, -1, 450, "BRCA1"),
        lambda i, s: (".", 1000, "+", i, 9 - i, -1, "BRCA1"),
        lambda i, s: ("p", ".", ".", s + 9, s + 99, "255,0,0", 2, "1,1", "0,899", i, -1, -1),
        lambda i, s: (i, 9 - i, f"chr1:{s}-{s + 9}"),
    ],
    ids=["SICER", "narrowPeak and a gene", "broadPeak and a gene", "gappedPeak", "SEACR"],
)
def test_a_peak_callers_file_is_known_by_its_cells_and_ranked_by_its_signal(rest, ending):
    assert ranked(rest, ending) == ("rep1_signal.value", [1, 2, 3, 4, 5])


def test_sicers_p_values_count_as_logarithms_unless_their_column_is_named():
    def rest(i, _):
        return 700 - i, 90 * i, 10.0**-i, i, 0.2**i

    assert ranked(rest, rank="p.value")[1] == pytest.approx([1, 2, 3, 4, 5])
    assert ranked(rest, rank=6, evidence="low")[1][0] == pytest.approx(1e-5)


@pytest.mark.parametrize("ending", ["bed", "narrowPeak"])
def test_signal_values_that_are_all_zero_give_way_to_the_p_value(ending):
    def rest(i, _):
        return ".", 1000 - i, ".", 0, i, 2 * i, 450

    assert ranked(rest, ending) == ("rep1_p.value", [1, 2, 3, 4, 5])
    assert ranked(rest, ending, rank="q.value")[1] == [2, 4, 6, 8, 10]


@pytest.mark.parametrize(
    ("rest", "candidates", "column"),
    [
        (
            lambda i, s: (0.1**i, 7 * i, ".", i * i, 40 - 3 * i, 0.2**i, i / 3),
            r"4 \(0.1, .*; 10 \(",
            7,
        ),
        (lambda i, s: ("peak", 7 * i, "+", i * i), r"5 \(7, 14, …\); 7 \(1, 4, …\)\.", 7),
        (lambda i, s: (i * i, 7 * i), r"4 .*; 5 ", 4),
    ],
    ids=["epic2", "BED and a number", "two numbers"],
)
def test_other_files_like_bed_are_refused_with_the_candidates(rest, candidates, column):
    with pytest.raises(ValueError, match=f"Candidates: {candidates}"):
        ranked(rest)
    assert ranked(rest, rank=column) == (f"rep1_column {column}", [1, 4, 9, 16, 25])


def test_minus_one_is_absent_and_a_peak_without_length_is_skipped():
    def rest(i, _):
        return ".", 0, ".", i, i, i if i > 2 else -1, 450

    found = matched(lines(rest) + narrow("chr1", 7, 7, 1), lines(rest, 10), rank="q.value")
    np.testing.assert_array_equal(found.scores.iloc[:, 0], [5, 4, 3, np.nan, np.nan])
    assert "1 peak of length 0 (the first is peak 6)" in Text(found.table.notes[1])


def test_loops_are_the_connected_sets_that_overlap_at_both_anchors():
    rng, n = np.random.default_rng(0), 500
    file, score = rng.integers(2, size=n), rng.integers(1, 99, n) + 0.5
    start = rng.integers(500, size=(2, n)) + np.array([[0], [1000]])
    end = start + rng.integers(10, 30, (2, n))
    touching = ((start[:, None] < end[..., None]) & (end[:, None] > start[..., None])).all(axis=0)
    region = connected_components(touching)[1]
    expected = {
        (*start[:, own].min(axis=1), *np.bincount(file[own], score[own]))
        for own in (region == r for r in np.unique(region))
        if len(set(file[own])) == 2
    }
    texts = ["", ""]
    for i in range(n):  # half of them give the later anchor first
        anchors = [f"chr1\t{start[j, i]}\t{end[j, i]}\t" for j in rng.permutation(2)]
        texts[file[i]] += f"{''.join(anchors)}.\t{score[i]}\n"
    found = matched(*texts, ending="bedpe")
    rows = found.table.frame[["start", "start2", *found.columns]].itertuples(index=False)
    assert len(expected) > 20 and set(map(tuple, rows)) == expected
    with pytest.raises(ValueError, match="cannot be matched with peaks"):
        matched(texts[0], A, ending="bed")


def test_each_listed_peak_takes_the_peak_with_the_nearest_summit_in_its_chain():
    def peak(start, end, signal, summit):
        return f"chr1\t{start}\t{end}\t.\t0\t.\t{signal}\t-1\t-1\t{summit - start}\n"

    listed = peak(100, 400, 70, 120) + peak(100, 400, 60, 380) + peak(900, 950, 50, 920)
    first = peak(90, 200, 1, 130) + peak(300, 420, 2, 350) + peak(900, 950, 9, 920)
    # Equally near summits: the larger overlap wins, and then the higher score.
    second = peak(110, 300, 3, 125) + peak(100, 200, 8, 115) + peak(370, 390, 4, 375)
    second += peak(370, 390, 5, 385)
    frame = matched(first, second, peak_list=listed.encode()).table.frame
    found = frame[["start", "summit", "signal.value", "rep1_signal.value", "rep2_signal.value"]]
    assert found.to_numpy().tolist() == [[100, 280, 60, 2, 5], [100, 20, 70, 1, 3]]
    bare = matched(first, second, peak_list=b"chr1\t100\t400\n")
    assert bare.scores.to_numpy().tolist() == [[2, 3]]
