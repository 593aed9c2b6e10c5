"""The mathematics of the model: ranks, mixtures, their quantiles and the copula density."""
