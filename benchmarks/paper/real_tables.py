"""The paper's two real tables: Cleveland with its baselines, and u133VsExon."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks.paper.contest import Budget, Record, cluster_contest, describe, signal_contest
from benchmarks.paper.simulations import Trial, agreement_with
from gmcm_core import GMCM, Reproducibility, read_table
from gmcm_core.analysis.baselines import BASELINES, baseline_labels
from gmcm_core.fitting.driver import drain

CLEVELAND, GENES = "processed.cleveland.data", "u133VsExon.RData"

# The paper's fifth start is printed the same as its third.
GENE_STARTS = [
    (0.32, 0.5, 1.0, 0.25),
    (0.25, 0.5, 1.0, 0.25),
    (0.25, 0.5, 2.0, 0.25),
    (0.73, 0.75, 1.25, 0.15),
]
# Age, blood pressure, cholesterol, maximum heart rate and ST depression.
_FEATURES = [0, 3, 4, 7, 9]


def cleveland(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The paper's features of the complete rows, and which patients have the disease."""
    table = read_table(path).frame.dropna().to_numpy(dtype=float)
    return table[:, _FEATURES], table[:, -1] > 0


def cleveland_trials(path: Path, budget: Budget) -> Iterator[Trial]:
    values, disease = cleveland(path)
    # The published code interpolates its quantiles. With that, pseudo-EM matches to the digit.
    contest = partial(cluster_contest, values, 2, budget, agreement_with(disease), "grid")
    yield Trial("cleveland", "one start", 0, contest)
    yield Trial("cleveland", "others", 0, partial(_other_clusterings, values, disease, budget))


def gene_trials(path: Path, budget: Budget) -> Iterator[Trial]:
    p_values = read_table(path).frame.select_dtypes("number").to_numpy()[:: budget.gene_stride]
    for start in GENE_STARTS:
        contest = partial(signal_contest, p_values, "low", start, budget, _calls)
        yield Trial("u133VsExon", str(start), 0, contest)


def _other_clusterings(values: np.ndarray, disease: np.ndarray, budget: Budget) -> list[Record]:
    default = drain(GMCM(2, max_iter=budget.max_iter).fit_steps(values))
    records = [describe(default) | agreement_with(disease)(default) | {"method": "GMCM defaults"}]
    for name in BASELINES:
        for units, standardise in (("standardised", True), ("raw", False)):
            labels = baseline_labels(name, values, 2, 0, standardise)
            ari = adjusted_rand_score(disease, labels)
            records.append({"method": name, "units": units, "ari": ari})
    return records


def _calls(model: Reproducibility) -> Record:
    return {
        "adjusted": int(model.reproducible(0.05).sum()),
        "local": int(model.reproducible(0.5, "local").sum()),
    }
