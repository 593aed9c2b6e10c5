"""A table with more columns than a fit can take, on every page."""

import numpy as np

from gmcm_core.exporting.script import clustering_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from gmcm_core.simulation.tables import wide_clusters


def test_a_wide_table_is_fitted_explored_raced_and_saved(session):
    frame = wide_clusters(60, 120, 2, 0.2, 1.2)[0]
    frame.iloc[5, 110] = np.nan
    session.upload("wide.csv", frame.to_csv(index=False).encode()).go("features")
    assert "120 columns" in session.text and "principal components" in session.text
    assert "Scroll the table" in session.text
    session.tick(list(frame.drop(columns="gene7")))
    session.project.settings |= {"clusters": 2, "init": "kmeans", "shape": "tied", "race_seeds": 0}
    session.go("fit").press("Fit").finish()
    fitted = len(session.project.shown.fitted_features)
    assert f"The 119 columns were fitted as {fitted} principal components" in session.text
    session.go("explore")
    assert f"{fitted} principal components of the 119 columns" in session.text
    assert "1 row with gaps (row 6): 1 took part" in session.text
    session.set("explore", "Matrix").set("explore", "Profiles")
    assert "gene" in session.app.table[0].value["What sets it apart"].iloc[0]

    model, opened = session.project.shown.model, open_workspace(workspace_bytes(session.project))
    table = opened.frame[opened.features]
    np.testing.assert_allclose(opened.shown.model.predict_proba(table), model.predict_proba(table))
    assert "reduce='auto'" in clustering_script(opened.dataset, opened.shown)

    session.go("compare").set("race_starts", ["k-means"]).press("Race 2").finish()
    assert "2 runs reached" in session.text
    session.go("features").press("Untick all").tick(["gene0", "gene1"])
    assert session.project.reduce is None
