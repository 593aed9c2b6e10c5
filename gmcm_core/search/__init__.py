"""Starts, stages and the race among them. `clustering.py` shows one fit from top to bottom."""
