"""The clustering estimator `GMCM`, and the parts that `Reproducibility` shares with it."""
