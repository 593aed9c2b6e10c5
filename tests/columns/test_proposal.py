import io

import numpy as np
import pandas as pd
import pytest

from gmcm_core import (
    Reproducibility,
    near_repeats,
    promising_pairs,
    propose_columns,
    read_table,
    with_orders,
)
from gmcm_core.exporting.calls import called_table
from gmcm_core.simulation.tables import replicates


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_no_column_that_an_export_of_calls_added_is_proposed():
    scores = pd.DataFrame(np.exp(replicates(600, 2, (0.6, 2.5, 1, 0.8))[0]), columns=["a", "b"])
    scores.iloc[:150] = 0
    signs = np.where(np.arange(600)[:, None] % 9, [1, 1], [1, -1])
    table = read_table(scores.to_csv(index=False).encode())
    calls = called_table(table, Reproducibility().fit(scores, signs=signs), 0.05, "adjusted")
    assert calls[["opposite_signs", "contradicted", "set_aside"]].any().all()
    again = read_table(io.StringIO(calls.to_csv(index=False))).frame
    assert propose_columns(again).features == ["a", "b"]


@pytest.mark.parametrize("table", [np.eye(3), [[1, 2]], pd.Series([1.0]), read_table(b"a,b\n1,2")])
@pytest.mark.parametrize(
    "function",
    [propose_columns, promising_pairs, near_repeats, lambda t: with_orders(t, {"a": []})],
)
def test_anything_but_a_frame_is_refused_with_the_remedy(function, table):
    with pytest.raises(ValueError, match="must be a pandas DataFrame"):
        function(table)
