"""The schema of a workspace's manifest, which is untrusted input and is checked before use.

Arrays of numbers are left to the code that restores a model, which converts each to numbers and
checks its shape.
"""

from typing import Annotated, Any, TypedDict, get_type_hints

import pandas as pd

from gmcm_core.columns.orders import with_orders
from gmcm_core.copula.ranks import TIE_RULES
from gmcm_core.fitting.driver import STATUSES
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.fitting.options import CRITERIA, INVERSES, MARGINALS, MAX_CLUSTERS
from gmcm_core.project.settings import checked_settings
from gmcm_core.reading import ReadOptions
from gmcm_core.schema import Mismatch, Scalar, among, between, check
from gmcm_core.search.starts import STARTS

# Defaults that have since changed, keyed by the last format version that had them. A workspace
# stores only the settings that its user touched, so without these its results would look out of
# date.
_EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {"ties": "average", "criterion": "bic"},
    2: {"clusters": 3, "marginals": "ranks", "race_seeds": 6},
}

_AUTO = ("auto",)
_Auto = Annotated[str, among(_AUTO)]
_Count = Annotated[int, between(1, MAX_CLUSTERS)]
_Counts = _Count | list[_Count] | _Auto


class _Arguments(TypedDict, total=False):
    """The arguments of `GMCM` and `Reproducibility`. Their constructors reject unknown names."""

    n_components: _Counts
    covariance_type: Annotated[str, among(_AUTO, FAMILIES)]
    method: Annotated[str, among(METHODS)]
    init: Annotated[str, among(_AUTO, STARTS)] | list[Scalar] | dict[str, list[Any]]
    prior_strength: float
    ties: Annotated[str, among(_AUTO, TIE_RULES)]
    criterion: Annotated[str, among(CRITERIA)]
    max_iter: int
    tol: float
    learning_rate: float
    inverse: Annotated[str, among(INVERSES)]
    random_state: int | None
    reduce: int | _Auto | None
    marginals: Annotated[str, among(MARGINALS)]
    select_features: bool


class _Candidates(TypedDict, total=False):
    n_components: list[_Count]
    covariance_type: list[Annotated[str, among(FAMILIES)]]
    status: list[Annotated[str, among(STATUSES)]]
    log_likelihood: list[float | None]
    bic: list[float | None]
    icl: list[float | None]


class _Flaw(TypedDict):
    kind: str
    cluster: int
    features: list[int]
    rows: int


class _Solution(TypedDict, total=False):
    start: str
    warnings: list[str]
    flaws: list[_Flaw]


class _Model(_Solution, total=False):
    settings: _Arguments
    candidates: _Candidates
    levels: list[list[str]]
    others: list[_Solution]
    max_null_weight: float | None
    signs: list[str]
    groups: str


class _Notes(TypedDict, total=False):
    names: list[str]
    hidden: list[int]


class _Merger(_Notes):
    clusters: list[int]


class _Additions(_Notes, total=False):
    searched: _Counts | None
    origin: str | None
    part: list[int] | None
    weights: str | None
    orders: dict[str, list[str]]
    mergers: list[_Merger]
    rates: str


class _Run(_Additions):
    name: str
    kind: str
    start_column: str | None
    features: list[str]
    model: _Model


class _LaterTable(TypedDict, total=False):
    censored: dict[str, dict[str, list[int]]]
    descriptions: dict[str, str]
    codes: dict[str, list[float]]
    guesses: list[tuple[str, str, list[str], str]]


class _Table(_LaterTable):
    name: str
    notes: list[str]
    warnings: list[str]
    sheets: list[str]
    options: dict[str, Any]
    strays: dict[str, list[tuple[int, str]]]


class _Manifest(TypedDict):
    version: int
    table: _Table
    overrides: dict[str, Any]
    credit: str
    settings: dict[str, Any]
    runs: list[_Run]
    idr_runs: list[_Run]


def check_manifest(manifest: dict[str, Any], frame: pd.DataFrame) -> None:
    """Raise `ValueError` for a field of the wrong type, or one that points outside the table."""
    check(manifest, _Manifest, "workspace")
    table, settings = manifest["table"], checked_settings(manifest["settings"])
    _check_read_options(table["options"], "table.options")
    # Its keys are written into exported scripts as code, so they must be known ones.
    _check_read_options(manifest["overrides"], "overrides")
    if not (frame.columns.is_unique and all(isinstance(name, str) for name in frame.columns)):
        raise Mismatch("the columns have no names of their own")
    named = [*settings["features"], settings["groups"], settings["row_id"], settings.get("weights")]
    named += [*settings.get("orders", {}), *table["strays"]]
    for run in manifest["runs"] + manifest["idr_runs"]:
        named += [*run["features"], run["start_column"], run.get("weights"), *run.get("orders", {})]
    if absent := set(named) - {None, *frame.columns}:
        raise KeyError(absent.pop())
    with_orders(frame, settings.get("orders", {}))  # raises if an order omits a word of its column
    if not all(0 <= row < len(frame) for cells in table["strays"].values() for row, _ in cells):
        raise Mismatch("a stray word lies outside the table")


def _check_read_options(options: dict[str, Any], field: str) -> None:
    known = get_type_hints(ReadOptions)
    for name, value in options.items():
        if name not in known:
            raise Mismatch(f"{field} has an option that the reader does not know")
        check(value, known[name], f"{field}.{name}")


def earlier_defaults(version: int) -> dict[str, Any]:
    """The old defaults to assume for settings that a workspace of this version omits."""
    since = (defaults for last, defaults in _EARLIER_DEFAULTS.items() if version <= last)
    return {name: value for defaults in since for name, value in defaults.items()}
