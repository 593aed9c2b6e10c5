"""The statistics of reproducibility: from scores in several experiments to checked calls."""
