"""Cells that are not plain numbers (censored values, ratings, durations), and row weights."""
