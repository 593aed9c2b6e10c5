import numpy as np
import pytest

from gmcm_core import Reproducibility
from gmcm_core.idr.descriptions import calls_sentence
from gmcm_core.simulation.tables import replicates


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_the_calls_are_counted_out_of_the_rows_that_were_judged():
    scores = replicates(400, 2, (0.6, 2.5, 1, 0.8))[0]
    scores[:30, 0] = np.nan
    model = Reproducibility().fit(scores)
    expected = f"{model.reproducible().sum()} of 370 rows have adjusted IDR below 0.05."
    assert calls_sentence(model, 0.05, "adjusted") == expected
