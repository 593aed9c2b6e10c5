import numpy as np
import pandas as pd
import pytest

from gmcm_core import FitWarning, Reproducibility, read_table
from gmcm_core.analysis.columns import describe_columns
from gmcm_core.analysis.experiments import propose_replicates
from gmcm_core.analysis.simulation import replicates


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
