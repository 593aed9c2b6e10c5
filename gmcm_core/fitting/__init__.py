"""Fitting: parametrisations, starts, the methods, their one driver, and the model search."""
