"""A finished race, and the controls that its sections share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis.agreement import matching
from gmcm_core.analysis.comparison import Comparison
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import cluster_titles, positions, sample_rows
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring
from gmcm_core.project import NamedRun, Project
from pages.comparing.gallery import MAP_ROWS, Backdrop
from pages.shared.widgets import results
from pages.shared.widgets.controls import axes, choose
from pages.shared.widgets.navigation import go


@dataclass(frozen=True, eq=False)
class Race:
    project: Project
    job: str
    compared: Comparison
    first: NamedRun[Any]  # all the runs have its columns
    reference: NamedRun[GMCM] | None  # the run whose numbers and names the clusters take

    @property
    def is_clustering(self) -> bool:
        return self.compared.entries[0].is_clustering

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.compared.entries]

    @cached_property
    def colouring(self) -> Colouring:
        """That of the best run. It has a class for every cluster of the others too."""
        best = self.compared.entries[0]
        if not self.is_clustering:
            return Colouring(best.labels, ["Noise", "Signal"], [-1, 0])
        K = 1 + max(int(entry.numbers.max()) for entry in self.compared.entries)
        names = self.reference.additions.names if self.reference else ()
        # A name would mislead on a cluster that is two of the named ones, or half of one.
        names = names if len(names) == len(best.numbers) - 1 else ()
        titles = cluster_titles(K, names, "Cluster ")
        return Colouring(best.labels, titles, range(K))

    @property
    def own_labels(self) -> np.ndarray | None:
        """The user's fit in the race's numbers, unless it took part or has another K."""
        run, best = self.reference, self.compared.entries[0]
        if not run or run.kind == self.job or run.model.n_components_ != len(best.numbers) - 1:
            return None
        if run.kind == "starts" and run.name != self.project.settings.get("shown"):
            return None  # another race's default fit, which the user never adopted
        labels = matching(run.model.labels_, best.labels, run.model.n_components_)[
            run.model.labels_
        ]
        same = any(np.array_equal(labels, entry.labels) for entry in self.compared.entries)
        return None if same else labels

    def backdrop(self) -> Backdrop:
        """Draw the control of the maps' projection."""
        if self.is_clustering:
            entries, solutions = self.compared.entries, self.compared.solutions
            labelings = [entries[runs[0]].labels for runs in solutions]
            return Backdrop.of(self.project, self.first, labelings, self.compared)
        pair, rows = self.axes("idr_map"), sample_rows(len(self.project.frame), MAP_ROWS)
        across, up = (f"Rank of {self.first.features[j]}" for j in pair)
        return Backdrop(rows, Projection(positions(self.cells(rows))[:, pair], (across, up)))

    def axes(self, key: str = "axis") -> tuple[int, int]:
        features, shown, default = self.first.fitted_features, self.project.shown, (0, 1)
        if len(features) == 2:
            return default
        if shown and shown.fitted_features == features:
            default = results.view_of(self.project, shown)[1].discriminating_pair()
        return axes(self.project, key, features, default)

    def cells(self, rows: np.ndarray) -> Ranks:
        if isinstance(model := self.compared.entries[0].model, GMCM):
            return model.cells(self.project.frame[self.first.features].iloc[rows])
        return model.ranks_[rows]

    @property
    def spread(self) -> str:
        return captions.spread(isinstance(self.cells(np.arange(1)), Intervals))

    def sampled(self, drawn: int) -> str:
        return captions.sampled(drawn, len(self.project.frame))

    def choose_run(self, label: str, key: str, default: str | None = None, **more: Any) -> str:
        runs = {name: f"{self.compared.letter(i)}: {name}" for i, name in enumerate(self.names)}
        return choose(self.project, label, f"{self.job}_{key}", runs, default, width=210, **more)

    def adopter(self, label: str, name: str, primary: bool = False) -> None:
        """A button that puts a run on show, and leads there."""
        kind: Any = "primary" if primary else "secondary"
        if not self.is_clustering:
            chosen = {"idr_shown": name, "idr_section": "Calls"}
            st.button(label, type=kind, on_click=self.project.settings.update, args=(chosen,))
        elif st.button(label, type=kind, icon=":material/scatter_plot:"):
            self.project.settings |= {"shown": name, "explore": "Map"}
            go("explore.py")
