"""Every tuned number of the search. A change needs `benchmarks.clustering` behind it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    # Rows for the starts and the screening. Ward's linkage is quadratic in them, and a group of 1%
    # still has 15.
    screening_rows: int = 1500
    # Rows for the exact likelihood before all are used, if the table has twice as many.
    sample_rows: int = 4096
    sample_growth: int = 24  # a longer table gets a second sample, of this fraction of its rows
    # Each round of the screening: how many starts of each family go in, and their most EM steps.
    em_rounds: tuple[tuple[int, int], ...] = ((12, 5), (3, 40))
    em_tolerance: float = 5e-4  # of the log-likelihood per row
    steps_per_bend: int = 5  # EM steps between choices of the maps, which cost about one step
    trial_steps: int = 8  # on the exact likelihood, for each family that is still plausible
    trial_tolerance: float = 0.005  # per row; a smaller gain changes a credence by under 5%
    # A run that may yet lose is paused when its steps gain less than this, which is far below the
    # differences of BIC that decide anything, or after so many steps.
    pause_tolerance: float = 0.01
    pause_steps: int = 60
    # One group has one optimum, which the screening nearly reaches, and its BIC need only be known
    # to within 1 of the 10 that count as evidence.
    one_group_steps: int = 20
    one_group_tolerance: float = 0.1
    # How far K grows beyond the most clusters that there is a reason for. Four groups at the
    # corners of a square can show nothing at 2 or 3.
    look_ahead: int = 3
    rows_per_cluster: int = 5  # the least on average, which is the least that is not degenerate
    threads_pay: int = 20_000  # rows times features times clusters, from which both cores are used


POLICY = Policy()
