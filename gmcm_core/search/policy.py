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
    # For each round of the screening: how many starts of each family enter, and the most EM steps.
    # All enter the first (None), since none has a score yet.
    em_rounds: tuple[tuple[int | None, int], ...] = ((None, 5), (3, 40))
    em_tolerance: float = 5e-4  # a round ends when no log-likelihood per row changes by more
    steps_per_bend: int = 5  # EM steps between choices of the bends; a choice costs about one step
    trial_steps: int = 8  # on the exact likelihood, for each family that is still plausible
    # Ends the trial; a smaller gain per row moves a credence by under 5%.
    trial_tolerance: float = 0.005
    # A run that may yet lose is paused when its steps gain less than this, which is far below the
    # differences of BIC that decide anything, or after so many steps.
    pause_tolerance: float = 0.01
    pause_steps: int = 60
    # The limits for fitting the one-group baseline. It has a single optimum, which the screening
    # nearly reaches, and an error of 1 in its BIC is small beside the 10 that count as evidence.
    one_group_steps: int = 20
    one_group_tolerance: float = 0.1
    # How far K grows beyond `judging.choice.most_in_view`. Four groups at the corners of a square
    # can show no gain at K = 2 or 3.
    look_ahead: int = 3
    rows_per_cluster: int = 5  # K is at most n over this, since a smaller cluster is degenerate
    threads_pay: int = 20_000  # rows times features times clusters, from which a race uses threads


POLICY = Policy()
