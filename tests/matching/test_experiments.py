import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from gmcm_core import FitWarning, Reproducibility, read_table
from gmcm_core.columns import describe_columns
from gmcm_core.matching.experiments import UnclearColumns, propose_replicates
from gmcm_core.simulation.tables import replicates


def test_a_column_that_is_no_replicate_is_not_proposed_and_draws_a_warning():
    frame = pd.DataFrame(replicates(1000, 3, (0.7, 2.5, 1, 0.8))[0], columns=list("abc"))
    frame["other"] = np.random.default_rng(1).normal(size=1000)
    assert propose_replicates(frame, describe_columns(frame), "high") == list("abc")
    with pytest.warns(FitWarning, match="“other” agrees far less"):
        Reproducibility().fit(frame)


@pytest.mark.parametrize(("evidence", "kind"), [("low", "pval"), ("absolute", "tstat")])
def test_fresh_and_frozen_get_their_two_replicates(reference_data, evidence, kind):
    frame = read_table(reference_data / "freshVsFrozen.csv").frame
    proposed = propose_replicates(frame, describe_columns(frame), evidence)
    assert proposed == [f"PreVsPost.Fresh.{kind}", f"PreVsPost.Frozen.{kind}"]


def test_signed_scores_taken_as_high_draw_a_warning():
    scores = replicates(3000, 2, (0.7, 0, 2.5, 0.9))[0]
    with pytest.warns(FitWarning, match="absolute"):
        Reproducibility("high").fit(scores)


Z = replicates(500, 4, (0.7, 2.5, 1, 0.8))[0].T
START = np.random.default_rng(0).integers(10**7, size=500)
END = START + np.random.default_rng(1).integers(200, 900, size=500)


def study(z, suffix=""):
    p = 2 * ndtr(-np.abs(z))
    error = np.random.default_rng(len(suffix)).uniform(0.2, 0.6, len(z))
    columns = {"baseMean": 100 / error**3, "log2FoldChange": z * error, "lfcSE": error, "stat": z}
    columns |= {"pvalue": p, "padj": false_discovery_control(p)}
    return {name + suffix: values for name, values in columns.items()}


def proposed(columns, evidence):
    frame = pd.DataFrame(columns)
    return propose_replicates(frame, describe_columns(frame), evidence)


@pytest.mark.parametrize("names", [("start", "end"), ("V2", "V3")])
def test_coordinates_are_not_scores(names):
    columns = dict(zip(names, (START, END), strict=True)) | {"value": Z[0], "rep_value": Z[1]}
    assert proposed(columns, "high") == ["value", "rep_value"]


@pytest.mark.parametrize("evidence", ["low", "high", "absolute"])
def test_one_study_is_not_two_experiments(evidence):
    with pytest.raises(UnclearColumns, match="not two experiments"):
        proposed(study(Z[0]), evidence)


@pytest.mark.parametrize(("evidence", "kind"), [("low", "pvalue"), ("absolute", "stat")])
def test_two_studies_side_by_side_are_paired_by_kind(evidence, kind):
    columns = study(Z[0], "_liver") | study(Z[1], "_kidney")
    assert proposed(columns, evidence) == [f"{kind}_liver", f"{kind}_kidney"]


@pytest.mark.parametrize(
    "columns",
    [
        dict(zip(["control_1", "control_2", "treated_1", "treated_2"], Z, strict=True)),
        {"score": Z[0], "depth": 50 + Z[1]},
        {"score": Z[0], "position": START},
    ],
    ids=["two conditions", "two scales", "one score"],
)
def test_an_unclear_choice_is_refused_with_the_candidates(columns):
    with pytest.raises(UnclearColumns, match=f"Candidates: “{next(iter(columns))}”"):
        proposed(columns, "high")


def test_ratings_are_no_scores():
    frame = pd.DataFrame(replicates(500, 2, (0.6, 2.5, 1, 0.8))[0], columns=["a", "b"])
    frame = frame.assign(seen=np.where(frame["a"] > 1, "yes", "no"), stars=(frame["b"] > 0) + 1)
    assert propose_replicates(frame, describe_columns(frame), "high") == ["a", "b"]
