"""The user's settings. Their annotations serve both mypy and the check of saved workspaces.

A setting that is absent has its control's default. Workspaces save these names, so never give
one a new meaning, and change a default only with a line in `saving/manifest.py`.
"""

from typing import Annotated, Any, TypedDict, cast

from gmcm_core.fitting.options import MAX_CLUSTERS, MAX_FEATURES
from gmcm_core.schema import Scalar, between, check


class Outline(TypedDict):
    """A lasso around the rows that start one cluster, in the scaled ranks of two features."""

    features: Annotated[list[str], lambda names: len(names) == 2]
    corners: list[tuple[float, float]]


class Roles(TypedDict):
    features: list[str]
    groups: str | None
    row_id: str | None


class Settings(Roles, total=False):
    """The settings that code reads by name, or whose widget has no list of options to check."""

    # The table
    weights: str | None
    orders: dict[str, list[str]]  # the levels, lowest first, of each column that the user ordered
    reduce: Annotated[int, between(1, MAX_FEATURES)] | str
    # The next fit
    clusters: Annotated[int, between(1, MAX_CLUSTERS)] | str
    marginals: str
    method: str
    shape: str
    init: str
    ties: str
    inverse: str
    criterion: str
    prior_strength: Annotated[float, between(0, 100)]
    learning_rate: Annotated[float, between(1e-5, 1)]
    random_state: Annotated[int, between(0, 10**9)]
    max_iter: Annotated[int, between(1, 100_000)]
    # The runs
    fits: int  # how many fit numbers have been given out, for naming the next
    shown: str | None
    idr_shown: str | None
    # Explore
    explore: str
    colour: str
    colour_column: str
    matrix_features: list[str]
    profile_features: list[str]
    log_axes: bool
    side_by_side: bool
    spaces: bool
    tsne: bool
    # Compare
    race_starts: list[str]
    race_seeds: Annotated[int, between(0, 50)]
    drawn_start: list[Outline]
    # Reproducibility
    experiments: list[str]
    matched: bool  # whether the table was joined from one file for each experiment
    idr_section: str
    idr_correlated: bool
    idr_unsigned: bool
    idr_best_summit: bool
    threshold: Annotated[float, between(0.005, 0.5)]


def by_key(settings: Settings) -> dict[str, Any]:
    """The same dictionary without its static types, for a key that is known only at run time.

    Besides the fields of `Settings`, it holds the value of every other drop-down list and switch,
    such as a chart's axes. Only that widget reads such a value, and ignores one that is not among
    its options.
    """
    return cast(dict[str, Any], settings)


def checked_settings(saved: Any) -> Settings:
    """Settings from a file. Raises `ValueError` for one that has the wrong type or range."""
    check(saved, Settings, "settings")
    others = {key: value for key, value in saved.items() if key not in Settings.__annotations__}
    check(others, dict[str, Scalar | list[Scalar]], "settings")
    return saved
