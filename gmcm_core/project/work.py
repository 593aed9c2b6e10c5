"""One person's work on one table: what the dashboard shows, and what a workspace file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from gmcm_core import columns
from gmcm_core.columns.advice import Advice, advise
from gmcm_core.columns.orders import given_orders, with_orders
from gmcm_core.measurement import width
from gmcm_core.measurement.weights import checked_weights
from gmcm_core.project.settings import Settings, by_key
from gmcm_core.reading import Table, read_quietly

if TYPE_CHECKING:  # the first page must not wait for JAX
    from gmcm_core.analysis.recording import Recording
    from gmcm_core.estimators.gmcm import GMCM
    from gmcm_core.estimators.stability import Stability
    from gmcm_core.idr.estimator import Reproducibility

Model = TypeVar("Model", "GMCM", "Reproducibility")


@dataclass(frozen=True, eq=False)
class Dataset:
    table: Table
    source: bytes  # the file as it came, so that it can be read again with other options
    overrides: dict[str, Any] = field(default_factory=dict)  # the user's options to `read_table`
    credit: str = ""

    @classmethod
    def read(cls, source: bytes, name: str, credit: str = "", **overrides: Any) -> "Dataset":
        return cls(read_quietly(source, name=name, **overrides), source, overrides, credit)

    @cached_property
    def columns(self) -> list[columns.Column]:
        return columns.describe_columns(self.table.frame)


@dataclass(eq=False)
class Additions:
    """What is added to a clustering after its fit."""

    stability: "Stability | None" = None
    names: tuple[str, ...] = ()  # none, or one for each cluster, with "" for no name
    hidden: list[int] = field(default_factory=list)  # rows that the charts leave out
    # The steps of the search, for a replay. They are not saved in a workspace.
    recording: "Recording | None" = None

    @property
    def n_resamples(self) -> int:
        """How many stability resamples were tried, including those whose refit failed."""
        return self.stability.n_resamples + self.stability.n_failed if self.stability else 0


@dataclass(frozen=True, eq=False)
class NamedRun(Generic[Model]):
    """A fitted model, with its name in the dashboard and what is needed to repeat the fit."""

    name: str
    kind: str  # what made it: "fit", or a race of "starts" or "methods", or "counts"
    model: Model
    start_column: str | None = None  # the known groups, if the run started from them
    searched: str | list[int] | None = None  # the search's `n_components`, if K was then switched
    origin: str | None = None  # the name of the run that this one was made from
    additions: Additions = field(default_factory=Additions)
    part: np.ndarray | None = None  # the rows that were fitted, in order, if not the whole table
    table_rows: int = 0  # how many the whole table has; needed only for a part
    weights: str | None = None  # the column that weighted the rows
    # The user's level orders for the columns offered to the fit.
    orders: dict[str, list[str]] = field(default_factory=dict)
    before: "NamedRun[Model] | None" = None  # the run as it was before its latest merger
    merged: tuple[int, ...] = ()  # the clusters of `before` that this merger made one
    # Further arguments of `fit_steps`: `signs` and `groups` for IDR.
    given: Mapping[str, Any] = field(default_factory=dict)

    @property
    def history(self) -> "list[NamedRun[Model]]":
        """The run as it was fitted, and after each merger."""
        return [*(self.before.history if self.before else ()), self]

    def with_merged(
        self: "NamedRun[GMCM]", clusters: Sequence[int], table: pd.DataFrame
    ) -> "NamedRun[GMCM]":
        """A copy with these clusters merged. It keeps names and hidden rows, but not stability."""
        model = self.model.with_merged(clusters, table)
        heirs = np.empty(self.model.n_components_, dtype=int)
        heirs[self.model.cluster_of_component_] = model.cluster_of_component_
        names = tuple(
            " + ".join(
                name for k, name in enumerate(self.additions.names) if name and heirs[k] == new
            )
            for new in range(model.n_components_ if self.additions.names else 0)
        )
        additions = Additions(names=names, hidden=self.additions.hidden)
        return replace(self, model=model, additions=additions, before=self, merged=tuple(clusters))

    @property
    def stability(self) -> "Stability | None":
        """The stability, with `rows` expanded to the whole table and NaN where not fitted."""
        if (found := self.additions.stability) is None or self.part is None:
            return found
        rows = np.full(self.table_rows, np.nan)
        rows[self.part] = found.rows
        return replace(found, rows=rows)

    @property
    def is_racer(self) -> bool:
        """Whether the run is a single-start entry of a race on the Compare page.

        The user may not want such a run as the result, so it is never adopted by default.
        """
        searched = isinstance(self.model.init, str) and self.model.init == "auto"
        return self.kind in ("starts", "methods") and not searched

    @property
    def fit_name(self) -> str:
        """The name of the original fit, which all the solutions of one search over K share."""
        return (self.origin if self.searched else None) or self.name

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of the fit that was run."""
        return self.model.get_params() | ({"n_components": self.searched} if self.searched else {})

    @property
    def features(self) -> list[str]:
        """The columns that were fitted. With feature selection, only those that were kept."""
        return list(getattr(self.model, "selected_features_", None) or self.model.feature_names_in_)

    @property
    def fitted_features(self) -> list[str]:
        """The features, or the components that took their place."""
        reduction = getattr(self.model, "reduction_", None)
        return reduction.names if reduction else self.features

    @property
    def cells(self) -> tuple[object, ...]:
        """A key of the data as the model saw it. Likelihoods compare only between equal keys."""
        levels: dict[str, list[str]] = getattr(self.model, "levels_", {})
        ties, fitted = getattr(self.model, "ties_", None), self.model.mixture_.n_features
        part = None if self.part is None else self.part.tobytes()
        of_ranks = self.model.result_.maps is None
        return (
            *self.features,
            fitted,
            ties,
            of_ranks,
            part,
            self.weights,
            *map(tuple, levels.values()),
        )

    @property
    def rank(self) -> tuple[bool, float]:
        """A sort key, best first: unflawed before flawed, then by BIC, or for IDR by likelihood."""
        solution = getattr(self.model, "solution_", None)
        return (
            (bool(solution.flaws), solution.bic)
            if solution
            else (False, -self.model.log_likelihood_)
        )


@dataclass(eq=False)
class Project:
    """A table with its settings and its fitted runs.

    Background jobs replace `runs` and `idr_runs` with new tuples rather than changing them in
    place, so a page never sees a partial update.
    """

    dataset: Dataset
    settings: Settings
    runs: tuple["NamedRun[GMCM]", ...] = ()
    idr_runs: tuple["NamedRun[Reproducibility]", ...] = ()

    @classmethod
    def begin(cls, dataset: Dataset, **settings: Any) -> "Project":
        groups = columns.propose_groups(dataset.columns)
        proposed: Settings = {
            "features": columns.propose_features(dataset.columns, groups),
            "groups": groups,
            "row_id": columns.propose_row_id(dataset.columns),
        }
        by_key(proposed).update(settings)
        return cls(dataset, proposed)

    def read_again(self, **overrides: Any) -> "Project":
        """A new project from the same file, read with other options, and without the runs.

        The settings carry over if the columns keep their names, types and levels.
        """
        old = self.dataset
        new = Dataset.read(old.source, old.table.name, old.credit, **overrides)
        before, after = (
            [(c.name, c.numeric, c.levels) for c in dataset.columns] for dataset in (old, new)
        )
        settings = dict(self.settings) if before == after else {}
        if len(new.table.frame) != len(self.frame):  # an ID may have become unique, or ceased to be
            settings.pop("row_id", None)
        return Project.begin(new, **settings)

    @property
    def has_results(self) -> bool:
        return bool(self.runs or self.idr_runs)

    @property
    def table(self) -> Table:
        return self.dataset.table

    @property
    def frame(self) -> pd.DataFrame:
        return self.dataset.table.frame

    @property
    def features(self) -> list[str]:
        return self.settings["features"]

    @property
    def proposed(self) -> list[str]:
        """The default features: the automatic proposal, plus the columns the user ordered."""
        suited = {*columns.propose_features(self.dataset.columns, self.groups), *self.orders}
        suited -= {self.groups, self.weights}
        return [column.name for column in self.dataset.columns if column.name in suited]

    def use(self, names: list[str]) -> None:
        self.settings["features"] = names

    def leave_out(self, names: Sequence[str]) -> None:
        self.use([name for name in self.features if name not in names])

    def assign(self, part: Literal["groups", "weights"], name: str | None) -> None:
        """Make a column the known groups or the weights, and remove it from the features.

        The column that had that role becomes a feature again if it is among `proposed`.
        """
        before, by_key(self.settings)[part] = by_key(self.settings).get(part), name
        chosen = {*self.features, *{before}.intersection(self.proposed)} - {name}
        self.use([column.name for column in self.dataset.columns if column.name in chosen])

    @property
    def orders(self) -> dict[str, list[str]]:
        """The levels, lowest first, of each column whose words the user has put in order."""
        return self.settings.get("orders", {})

    def order(self, names: list[str], levels: list[str] | None) -> None:
        """Order the words of some columns, which makes them features. None undoes the order."""
        orders = {name: own for name, own in self.orders.items() if name not in names}
        features = list(self.features)
        if levels is not None:
            # Called only to raise on an invalid order.
            with_orders(self.frame, given := dict.fromkeys(names, levels))
            orders |= given
            features += [name for name in names if name not in features]
        self.settings["orders"] = orders
        # A column that loses its order stays a feature only if it would be one by default.
        if levels is None:
            dropped = set(names) - set(self.rankable) - set(self.proposed)
            features = [name for name in features if name not in dropped]
        usable = set(self.usable)
        self.use([name for name in features if name in usable])

    def levels(self, column: columns.Column) -> list[str]:
        return self.orders.get(column.name, list(column.levels))

    @property
    def rankable(self) -> list[str]:
        """The columns that have an order."""
        unordered = columns.Kind.TEXT, columns.Kind.DATES
        described, orders = self.dataset.columns, self.orders
        return [c.name for c in described if c.kind not in unordered or c.name in orders]

    @property
    def categories(self) -> list[str]:
        return [c.name for c in self.dataset.columns if c.category and c.name not in self.orders]

    @property
    def usable(self) -> list[str]:
        """The columns that can be features."""
        usable = {*self.rankable, *self.categories}
        return [column.name for column in self.dataset.columns if column.name in usable]

    def ordered(self, names: list[str]) -> pd.DataFrame:
        """These columns as a fit takes them: in the user's orders, or else as categories."""
        orders = {name: levels for name, levels in self.orders.items() if name in names}
        table = with_orders(self.frame[names], orders)
        for name in set(self.categories).intersection(names):
            table[name] = table[name].astype("category")
        return table

    @property
    def weights(self) -> str | None:
        return self.settings.get("weights")

    def weights_in(self, name: str | None) -> np.ndarray | None:
        """The validated weights in the named column, or None without a name."""
        return None if name is None else checked_weights(self.frame[name], len(self.frame))

    def in_order(self, name: str) -> pd.Series:
        """One column, as an ordered categorical if it is a rating in words."""
        column = next(column for column in self.dataset.columns if column.name == name)
        levels = self.levels(column)
        return with_orders(self.frame[[name]], {name: levels} if levels else {})[name]

    @property
    def is_wide(self) -> bool:
        return width.is_wide(len(self.frame), len(self.features))

    @property
    def reduce(self) -> int | str | None:
        """The `reduce` argument for `GMCM`: the user's choice if it suits the table, else "auto".

        None if the table is not wide, or if the user chose no reduction and it is not required.
        """
        chosen, p = self.settings.get("reduce", "auto"), len(self.features)
        if not self.is_wide or (chosen == "none" and not width.must_reduce(p)):
            return None
        return chosen if isinstance(chosen, int) and chosen < min(len(self.frame), p) else "auto"

    def advice(self, features: list[str]) -> list[Advice]:
        """The doubts about clustering on these features."""
        return advise(self.frame, self.dataset.columns, features, self.weights, self.groups)

    def fitted_table(self, run: "NamedRun[Any]") -> pd.DataFrame:
        """The rows and columns that a run was fitted to, with the level orders that it used."""
        table = self.frame[run.features]
        table = with_orders(table, given_orders(table, getattr(run.model, "levels_", {})))
        return table if run.part is None else table.iloc[run.part]

    def whole_of(self, run: "NamedRun[GMCM]") -> "NamedRun[GMCM] | None":
        """The run that a fit to a subset came from, or else the latest on the whole table."""
        search = self.run_named(run.fit_name) or run
        wholes = [other for other in self.runs if other.part is None]
        return self.run_named(search.origin) or (wholes[-1] if wholes else None)

    def run_named(self, name: str | None) -> "NamedRun[GMCM] | None":
        return next((run for run in self.runs if run.name == name), None)

    def switch_count(self, run: "NamedRun[GMCM]", K: int) -> None:
        """Show the solution with K clusters from the same search as the run."""
        base = run.fit_name
        name = f"{base}, K = {K}"
        search = self.run_named(base)
        if search and search.model.mixture_.n_components == K:
            name = base
        elif not self.run_named(name):
            model = run.model.with_n_components(K, self.fitted_table(run))
            searched, additions = run.settings["n_components"], Additions()
            fitted = run.history[0]
            new = replace(
                fitted, name=name, model=model, searched=searched, origin=base, additions=additions
            )
            self.runs = (*self.runs, new)
        self.settings["shown"] = name

    def merge(self, run: "NamedRun[GMCM]", clusters: Sequence[int]) -> None:
        self._exchange(run, run.with_merged(clusters, self.fitted_table(run)))

    def undo_merger(self, run: "NamedRun[GMCM]") -> None:
        if run.before:
            run.before.additions.hidden = run.additions.hidden
            self._exchange(
                run, replace(run.before, name=run.name, kind=run.kind, origin=run.origin)
            )

    def _exchange(self, old: "NamedRun[GMCM]", new: "NamedRun[GMCM]") -> None:
        self.runs = tuple(new if run is old else run for run in self.runs)

    def is_reordered(self, run: "NamedRun[Any]") -> bool:
        """Whether a column's words are now in another order than the run had them in."""
        fitted = getattr(run.model, "levels_", {})
        fitted = fitted | {name: [] for name in getattr(run.model, "categories_", ())}
        return any(
            fitted[c.name] != self.levels(c) for c in self.dataset.columns if c.name in fitted
        )

    @property
    def groups(self) -> str | None:
        return self.settings["groups"]

    @property
    def row_id(self) -> str | None:
        return self.settings["row_id"]

    @property
    def shown(self) -> "NamedRun[GMCM] | None":
        """The run to display: `adopted`, or failing that the best of the latest race."""
        return self.adopted or _named(self.runs, None)

    @property
    def adopted(self) -> "NamedRun[GMCM] | None":
        """The run that the user chose, or else the latest that is not a single-start race entry."""
        searches = [run for run in self.runs if not run.is_racer]
        return self.run_named(self.settings.get("shown")) or (searches[-1] if searches else None)

    @property
    def idr_shown(self) -> "NamedRun[Reproducibility] | None":
        return _named(self.idr_runs, self.settings.get("idr_shown"))


def _named(runs: tuple[NamedRun[Model], ...], name: str | None) -> NamedRun[Model] | None:
    """The run of this name, or else the best of those with the latest run's kind and data."""
    latest = [run for run in runs if (run.kind, run.cells) == (runs[-1].kind, runs[-1].cells)]
    best = min(latest, key=lambda run: run.rank, default=None)
    return next((run for run in runs if run.name == name), best)
