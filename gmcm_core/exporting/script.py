"""A short Python script that repeats an analysis. Users' text enters it only through `repr`."""

from collections.abc import Collection
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from gmcm_core.columns.orders import given_orders
from gmcm_core.copula.mixture import Mixture
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.project import Dataset, NamedRun
from gmcm_core.reading import Table
from gmcm_core.reading.grid import as_mask
from gmcm_core.reading.values.censoring import find_censoring
from gmcm_core.reading.values.codes import EVERY_COLUMN, CodeFinder
from gmcm_core.reading.values.flags import split_flags
from gmcm_core.reading.values.numbers import tidy

_ONE_LINE = 50  # arguments shorter than this many characters stay on one line


def clustering_script(dataset: Dataset, run: NamedRun[GMCM]) -> str:
    arguments = _arguments(run.model, "n_components")
    switch = ""
    if run.searched:
        arguments["n_components"] = _source(run.searched)
        K = run.model.mixture_.n_components
        switch = f"model = model.with_n_components({K}, table[columns])\n"
    for step in run.history[1:]:
        switch += f"model = model.with_merged({list(step.merged)}, table[columns])  # from 0\n"
    if run.start_column is not None:
        # Pass codes, numbered as by `group_codes`. In the raw column, a group called -1 would be
        # taken to mean unlabelled.
        arguments["init"] = f"table[{run.start_column!r}].factorize(sort=True)[0]"
    imports = "GMCM, Mixture" if isinstance(run.model.init, Mixture) else "GMCM"
    ordering = ""
    # `run.orders` also covers the columns that feature selection dropped from the model.
    if orders := run.orders | given_orders(dataset.table.frame, run.model.levels_):
        lines = "".join(f"    {name!r}: {levels!r},\n" for name, levels in orders.items())
        imports += ", with_orders"
        ordering = f"orders = {{\n{lines}}}\ntable = with_orders(table, orders)\n\n"
    offered = list(run.model.feature_names_in_)
    if categories := _categories(dataset, offered, orders):
        ordering += f"for name in {categories!r}:\n"
        ordering += '    table[name] = table[name].astype("category")\n\n'
    weights = "" if run.weights is None else f", sample_weight=table[{run.weights!r}]"
    part, notes = "", ""
    if run.part is not None:
        part = f"part = {_rows(run.part)}\ntable = table.iloc[part]\n\n"
    if run.additions.names:
        names = {k: name for k, name in enumerate(run.additions.names, 1) if name}
        notes += f'names = {names!r}\nnamed = [names.get(k, "") for k in clusters]\n'
    if run.additions.hidden:
        notes += (
            f"hidden = {_rows(np.array(run.additions.hidden))}\nshown = table.drop(index=hidden)\n"
        )
    if run.additions.stability:
        notes += f"stability = model.stability(table[columns], {run.additions.n_resamples})\n"
    numpy = "import numpy as np\n\n" if part or run.additions.hidden else ""
    return (
        f"{numpy}{_opening(imports, dataset, offered)}{ordering}{part}"
        f"model = {_call('GMCM', arguments)}.fit(table[columns]{weights})\n{switch}"
        f"{_caveat(run.model)}\n"
        "clusters = model.labels_ + 1  # numbered as in the dashboard; 0 for a row with no values\n"
        "probabilities = model.predict_proba(table[columns])\n"
        f"{notes}"
        "print(model.verdict_, model.log_likelihood_, clusters)\n"
    )


def idr_script(
    dataset: Dataset, run: NamedRun[Reproducibility], threshold: float, rate: str
) -> str:
    signs, groups = run.model.given_
    given = f", signs=table[{list(signs)!r}]" if signs else ""
    given += f", groups=table[{groups!r}]" if groups else ""
    return (
        f"{_opening('Reproducibility', dataset, run.features)}"
        f"idr = {_call('Reproducibility', _arguments(run.model, 'evidence'))}\n"
        f"idr.fit(table[columns]{given})\n"
        f"{_caveat(run.model)}\n"
        f"called = idr.reproducible(threshold={threshold!r}, rate={rate!r})\n"
        'print(called.sum(), "reproducible rows")\n'
    )


def _categories(dataset: Dataset, names: list[str], ordered: Collection[str]) -> list[str]:
    return [
        c.name for c in dataset.columns if c.category and c.name in names and c.name not in ordered
    ]


def _rows(rows: np.ndarray) -> str:
    """Increasing row numbers as source code, with a slice for each unbroken run of them."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    parts = (f"{run[0]}:{run[-1] + 1}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"np.r_[{', '.join(parts)}]"


def _opening(imports: str, dataset: Dataset, features: list[str]) -> str:
    overrides = dict(dataset.overrides)
    if (compensate := dataset.table.options.compensate) is not None:
        overrides["compensate"] = compensate
    if gaps := _bounds_read_as_gaps(dataset.table, features):
        overrides["missing"] = [*overrides.get("missing", ()), *gaps]
    if coded := _codes_read_as_numbers(dataset.table, features):
        overrides["keep_codes"] = [*overrides.get("keep_codes", ()), *coded]
    options = "".join(f", {name}={value!r}" for name, value in overrides.items())
    return (
        f"from gmcm_core import {imports}, read_table\n\n"
        f"table = read_table({PurePath(dataset.table.name).name!r}{options}).frame\n"
        f"columns = {features!r}\n\n"
    )


def _bounds_read_as_gaps(table: Table, features: list[str]) -> list[str]:
    """The cell texts that the script must list in `missing` to reproduce this table.

    A version 1 workspace has missing values where `read_table` now reads a bound such as "<0.25" or
    a flagged number.
    """
    words = sorted(
        {word.strip() for name in features for word in table.strays.get(name, {}).values()}
    )
    texts = tidy(pa.array(words, pa.large_string()))
    flagged = as_mask(split_flags(texts)[1].is_valid())
    return texts.filter(find_censoring(texts).cells | flagged).to_pylist()


def _codes_read_as_numbers(table: Table, features: list[str]) -> list[str]:
    """The columns that the script must list in `keep_codes` to reproduce this table.

    A version 1 workspace has numbers where `read_table` now reads a code such as -999 as missing.
    """
    if EVERY_COLUMN in table.options.keep_codes:
        return []
    finder = CodeFinder(table.options.keep_codes)
    for name in features:
        if table.frame[name].dtype.kind in "if" and name not in table.codes | table.censored:
            finder.find(name, table.frame[name].to_numpy(np.float64, na_value=np.nan))
    return list(finder.found)


def _arguments(model: GMCM | Reproducibility, always: str) -> dict[str, str]:
    """The settings that differ from the defaults, as source code."""
    defaults = {name: _source(value) for name, value in type(model)().get_params().items()}
    given = {name: _source(value) for name, value in model.get_params().items()}
    return {always: given[always]} | {k: v for k, v in given.items() if v != defaults[k]}


def _source(value: Any) -> str:
    if isinstance(value, Mixture):
        parts = (f"        {part.tolist()!r},\n" for part in value.components)
        return f"Mixture(\n{''.join(parts)}    )"
    return repr(np.asarray(value).tolist())


def _call(name: str, arguments: dict[str, str]) -> str:
    parts = [f"{argument}={source}" for argument, source in arguments.items()]
    if len(", ".join(parts)) < _ONE_LINE:
        return f"{name}({', '.join(parts)})"
    return f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def _caveat(model: GMCM | Reproducibility) -> str:
    if model.status_ != "stopped":
        return ""
    return "# The fit in the dashboard was stopped early. This one runs on, so it may differ.\n"
