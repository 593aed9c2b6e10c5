import numpy as np
import pandas as pd
from scipy import stats

from gmcm_core import near_repeats, promising_pairs


def test_clumps_go_before_correlation():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        3 * rng.normal(size=(400, 1)) + rng.normal(size=(400, 3)), columns=[*"abc"]
    )
    frame["rated"] = (frame["a"] / 3 + rng.normal(size=400)).round().clip(-2, 2)
    assert not promising_pairs(frame)["clear"].any()
    centres = np.array([[0, 0], [4, 4], [0, 4]])[rng.integers(0, 3, 400)]
    frame[["x", "y"]] = np.exp(centres + rng.normal(size=(400, 2)))
    frame.iloc[:30, -1] = np.nan
    pairs = promising_pairs(frame.assign(words="no order", constant=1))
    assert pairs.loc[pairs["clear"], ["first", "second"]].to_numpy().tolist() == [["x", "y"]]
    assert len(pairs) == 15 and pairs["clear"][0]


def test_the_score_is_the_deviance_from_the_best_gaussian_copula():
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(600, 2)) + 3 * rng.integers(0, 2, (600, 1))
    counts = np.histogram2d(*stats.rankdata(rows, axis=0).T, np.linspace(0.5, 600.5, 7))[0]
    edges = stats.norm.ppf(np.linspace(1e-12, 1 - 1e-12, 7))
    corners = np.stack(np.meshgrid(edges, edges), axis=-1)

    def deviance(r):
        cdf = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(corners)
        expected = 600 * (np.diff(np.diff(cdf), axis=0) + 1e-4) / 1.0036
        return 2 * (counts * np.log(counts.clip(1) / expected)).sum()

    reference = stats.norm.isf(stats.chi2.sf(min(map(deviance, np.arange(0.5, 0.8, 0.02))), 24))
    np.testing.assert_allclose(promising_pairs(pd.DataFrame(rows))["score"], reference, rtol=0.04)


def test_each_repeat_is_listed_once_against_a_column_that_stays():
    rng = np.random.default_rng(0)
    size, other, *noise = rng.normal(size=(4, 200))
    frame = pd.DataFrame(
        {
            "size": size,
            "other": other,
            "mass": np.exp(size + noise[0] / 9),
            "less": noise[1] / 9 - size,
        }
    )
    repeats = near_repeats(frame)
    assert repeats[["first", "second"]].to_numpy().tolist() == [["size", "mass"], ["size", "less"]]
    np.testing.assert_allclose(repeats["correlation"][1], stats.spearmanr(size, frame["less"])[0])
    assert near_repeats(frame[["size"]]).empty and promising_pairs(frame[[]]).empty
