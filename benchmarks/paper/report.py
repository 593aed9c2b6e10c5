"""The records as Markdown tables, with the published figures in brackets."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from benchmarks.paper import published
from benchmarks.paper.results import KEY
from gmcm_core.fitting.methods import MAIN_METHODS

PUBLISHED_METHODS = ["ad-gmcm", "pem"]
STUDIES = {
    "recovery": "Parameter recovery",
    "gmcm": "GMCM data",
    "non-gaussian": "Non-Gaussian mixtures",
    "reproducibility": "Reproducibility",
}
TIE = 1e-3  # log-likelihoods this close are equal: runs stop at changes of 1e-4 a step

Row = Sequence[object]


def report(records: pd.DataFrame) -> str:
    simulated = records[records["experiment"].isin(STUDIES)]
    sections = {"How often the exact method is highest": _standings(simulated)}
    sections["Where it is not"] = _shortfalls(simulated)
    sections["How the runs went"] = _conduct(simulated)
    layouts = {"recovery": _recovery, "cleveland": _cleveland, "u133VsExon": _genes}
    for experiment, rows in records.groupby("experiment", sort=False):
        title = (STUDIES | {"cleveland": "Cleveland"}).get(experiment, experiment)
        sections[title] = layouts.get(experiment, _averages)(rows)
    return "\n\n".join(f"### {title}\n\n{_markdown(rows)}" for title, rows in sections.items())


def leads(records: pd.DataFrame) -> pd.Series:
    """For each data set, the exact method's log-likelihood less the better of the others'."""
    log_likelihoods = records.pivot(index=KEY, columns="method", values="log_likelihood")
    return log_likelihoods["exact"] - log_likelihoods[PUBLISHED_METHODS].max(axis=1)


def _studies(records: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for experiment, rows in records.groupby("experiment", sort=False):
        yield STUDIES[experiment], rows
    yield "All", records


def _standings(records: pd.DataFrame) -> Iterator[Row]:
    yield "Study", "Fits", "At or above both", "AD-GMCM", "Pseudo-EM", "Median lead"
    for title, rows in _studies(records):
        log_likelihoods, lead = (
            rows.pivot(index=KEY, columns="method", values="log_likelihood"),
            leads(rows),
        )
        margins = [
            lead,
            *(log_likelihoods["exact"] - log_likelihoods[method] for method in PUBLISHED_METHODS),
        ]
        shares = [f"{(m >= -TIE).sum()} ({(m >= -TIE).mean():.1%})" for m in margins]
        yield title, len(lead), *shares, f"{lead.median():.2f}"


def _shortfalls(records: pd.DataFrame) -> Iterator[Row]:
    yield (
        "Study", "Fits", "Median shortfall", "Largest", "Exact had converged",
        "Exact climbs on from the winner", "Several starts reach the winner",
    )  # fmt: skip
    for title, rows in _studies(records):
        lead = leads(rows)
        behind = -lead[lead < -TIE]
        if behind.empty:
            continue
        fits = rows.set_index(KEY).loc[behind.index]
        winners = fits.dropna(subset="continued")
        counts = (
            fits.loc[fits["method"] == "exact", "status"] == "converged",
            winners["continued"] > winners["log_likelihood"] + TIE,
            winners["searched"] >= winners["log_likelihood"] - TIE,
        )
        sizes = f"{behind.median():.2f}", f"{behind.max():.2f}"
        yield title, len(behind), *sizes, *(count.sum() for count in counts)


def _conduct(records: pd.DataFrame) -> Iterator[Row]:
    yield "Method", "Median iterations", "Converged", "Ever went downhill", "Degenerate clusterings"
    for method, name in MAIN_METHODS.items():
        rows = records[records["method"] == method]
        flags = rows["status"] == "converged", rows["downhill"] > 0, rows["degenerate"].dropna()
        yield name, f"{rows['iterations'].median():.0f}", *(f"{f.mean():.1%}" for f in flags)


def _recovery(records: pd.DataFrame) -> Iterator[Row]:
    yield "Clusters", "Method", "First weight", "First correlation", "Second correlation"
    for (setting, method), rows in records.groupby(["setting", "method"], sort=False):
        errors = [rows[name] for name in ("weight", "first", "second")]
        cells = [f"{error.mean():+.3f} ± {error.std(ddof=0):.3f}" for error in errors]
        for i, (mean, sd) in enumerate(published.RECOVERY.get((setting, method), ())):
            cells[i] += f" [{mean:+.3f} ± {sd:.3f}]"
        yield setting.capitalize(), MAIN_METHODS[method], *cells


def _averages(records: pd.DataFrame) -> Iterator[Row]:
    yield (
        "Setting",
        *(f"{measure}: {name}" for measure in ("LL", "ARI") for name in MAIN_METHODS.values()),
        "AD-GMCM above pseudo-EM",
    )
    for setting, rows in records.groupby("setting", sort=False):
        theirs, cells = published.AVERAGES[setting], []
        for measure, digits in (("log_likelihood", 1), ("ari", 2)):
            means = rows.groupby("method")[measure].mean()
            printed = dict(zip(PUBLISHED_METHODS, getattr(theirs, measure), strict=True))
            cells += [
                _beside(means[method], digits, printed.get(method)) for method in MAIN_METHODS
            ]
        log_likelihoods = rows.pivot(index=KEY, columns="method", values="log_likelihood")
        ahead = (log_likelihoods["ad-gmcm"] > log_likelihoods["pem"] + TIE).sum()
        yield setting, *cells, _beside(ahead, 0, theirs.ahead)


def _cleveland(records: pd.DataFrame) -> Iterator[Row]:
    yield "Method", "Log-likelihood", "Iterations", "ARI", "ARI without standardising"
    raw = records[records["units"] == "raw"].set_index("method")["ari"]
    for row in records[records["units"] != "raw"].itertuples():
        yield (
            MAIN_METHODS.get(row.method, row.method),
            _beside(row.log_likelihood, 2, published.CLEVELAND_LOG_LIKELIHOOD.get(row.method)),
            _beside(row.iterations, 0),
            _beside(row.ari, 3, published.CLEVELAND_ARI.get(row.method)),
            _beside(raw.get(row.method, np.nan), 3),
        )


def _genes(records: pd.DataFrame) -> Iterator[Row]:
    yield "Start", "Method", "Log-likelihood", "Iterations", "Estimate", "IDR < 0.05", "idr < 0.5"
    for row in records.itertuples():
        printed = dict(
            zip(PUBLISHED_METHODS, published.GENE_LOG_LIKELIHOODS[row.setting], strict=True)
        )
        yield (
            row.setting,
            MAIN_METHODS[row.method],
            _beside(row.log_likelihood, 2, printed.get(row.method)),
            _beside(row.iterations, 0),
            ", ".join(f"{value:.3f}" for value in row.estimate),
            _beside(row.adjusted, 0),
            _beside(row.local, 0),
        )


def _beside(ours: float, digits: int, theirs: float | None = None) -> str:
    text = "" if np.isnan(ours) else f"{ours:.{digits}f}"
    return text if theirs is None else f"{text} [{theirs:.{digits}f}]"


def _markdown(rows: Iterable[Row]) -> str:
    header, *body = rows
    lines = [header, ["---"] * len(header), *body]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
