"""Fitted models as versioned JSON. docs/file-formats.md describes the fields.

This file knows results and settings as plain values, and no estimator.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.copula.categories import Categories, Shares
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.copula.ranks import check_tie_rule
from gmcm_core.copula.reduction import Reduction
from gmcm_core.fitting.driver import STATUSES, TRACE_COLUMNS, RunResult
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import check_choice
from gmcm_core.judging.clustering import Clustering, Selection
from gmcm_core.judging.degeneracy import Flaw
from gmcm_core.judging.solution import Solution
from gmcm_core.measurement.bounds import Bounds
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.weights import checked_weights
from gmcm_core.storage import Format

MODEL = Format("gmcm-model", 3, "model")

Document = dict[str, Any]


def encode(settings: Document, clustering: Clustering) -> bytes:
    fields = describe_clustering(settings, clustering)
    margins = _describe_margins(clustering.margins)
    return MODEL.encode(
        {"features": clustering.names}
        | fields
        | {"path": [], "margins": margins, "labels": clustering.labels}
    )


def decode(data: bytes) -> tuple[Document, Clustering]:
    """The settings and the result. Call it within `MODEL.reading()`."""
    document = MODEL.decode(data)
    margins = tuple(_margin(**fields) for fields in document["margins"])
    labels = np.array(document["labels"], dtype=np.int64)
    return settings_from(document), clustering_from(document, document["features"], margins, labels)


def _describe_margins(margins: tuple[Margin, ...]) -> list[Document]:
    return [
        {"values": m.values, "counts": m.counts, "bounds": m.bounds._asdict(), "levels": m.levels}
        | ({"nominal": True} if m.nominal else {})
        for m in margins
    ]


def _describe_reduction(reduction: Reduction) -> Document:
    return {"margins": _describe_margins(reduction.margins), "loadings": reduction.loadings}


def reduction_from(document: Document) -> Reduction | None:
    if not (fields := document.get("reduction")):
        return None
    margins = tuple(_margin(**margin) for margin in fields["margins"])
    loadings = np.array(fields["loadings"], dtype=np.float64)
    shape = len(margins), len(document["mixture"]["means"][0])
    if loadings.shape != shape or not np.isfinite(loadings).all():
        raise ValueError("the loadings do not match the columns and the mixture")
    return Reduction(margins, loadings)


def describe_run(settings: Document, result: RunResult, warnings: list[str]) -> Document:
    """The fields that clustering and reproducibility share."""
    return {
        "settings": {name: _setting(name, value) for name, value in settings.items()},
        "mixture": result.mixture.components._asdict(),
        "log_likelihood": result.log_likelihood,
        "objective": result.objective,
        "status": result.status,
        "trace": result.trace,
        "path": [[i, at._asdict()] for i, at in result.path.items()],
        "warnings": warnings,
    }


def describe_clustering(settings: Document, clustering: Clustering) -> Document:
    """All of a clustering that cannot be recomputed from its table."""
    solution = clustering.solution
    return describe_run(settings, solution.result, clustering.warnings) | {
        "covariance_type": solution.family,
        "start": solution.start,
        "sizes": solution.sizes,
        "assignment_cost": solution.assignment_cost,
        "flaws": [flaw._asdict() for flaw in solution.flaws],
        "candidates": clustering.candidates.to_dict("list"),
        "ties": clustering.ties,
        "copies": clustering.copies,
        "unmeasured": clustering.unmeasured,
        "reduction": clustering.reduction and _describe_reduction(clustering.reduction),
        "one_group_bic": solution.one_group_bic,
        "separation": solution.confirmed,
        "n_factors": solution.n_factors,
        "maps": solution.result.maps and solution.result.maps._asdict(),
        "shares": solution.result.shares and solution.result.shares.table,
        "totals": solution.totals,
        "sample_weight": clustering.sample_weight,
        "selection": clustering.selection and clustering.selection._asdict(),
        "verdict": clustering.verdict,
        "provenance": clustering.provenance.fields(),
    }


def _setting(name: str, value: Any) -> Any:
    if isinstance(value, Mixture):
        return value.components._asdict()
    if name == "random_state" and not isinstance(value, int | np.integer):
        return None  # a generator's state after the fit would not reproduce it
    return np.asarray(value) if np.ndim(value) else value


def settings_from(document: Document) -> Document:
    settings = document["settings"]
    if isinstance(settings["init"], dict):
        return settings | {"init": Mixture(**settings["init"])}
    return settings


def clustering_from(
    document: Document, names: list[str] | None, margins: tuple[Margin, ...], labels: np.ndarray
) -> Clustering:
    check_choice("covariance_type", document["covariance_type"], FAMILIES)
    result = result_from(document, len(margins))
    if len(document["sizes"]) != result.mixture.n_components:
        raise ValueError("the sizes do not match the mixture")
    reduction = reduction_from(document)
    n_columns = len(reduction.margins if reduction else margins)
    if names is not None and len(set(names := list(map(str, names)))) != n_columns:
        raise ValueError("the feature names do not match the mixture")
    one_group, totals, weights = map(document.get, ("one_group_bic", "totals", "sample_weight"))
    solution = Solution(
        replace(
            result, maps=_maps(document.get("maps"), margins), shares=_shares(document, margins)
        ),
        document["covariance_type"],
        str(document["start"]),
        tuple(map(int, document["sizes"])),
        float(document["assignment_cost"]),
        tuple(Flaw(**f | {"features": tuple(f["features"])}) for f in document["flaws"]),
        labels,
        int(document.get("n_factors", 0)),
        None if one_group is None else float(one_group),
        None if totals is None else tuple(checked_weights(totals, len(document["sizes"])).tolist()),
        _separation(document.get("separation"), result.mixture.n_components),
    )
    candidates = pd.DataFrame(document["candidates"])
    unmeasured = tuple((int(k), int(j)) for k, j in document.get("unmeasured", ()))
    return Clustering(
        solution,
        candidates,
        document["warnings"],
        names,
        margins,
        labels,
        ties_from(document),
        unmeasured,
        reduction,
        tuple(map(int, document.get("copies", ()))),
        provenance=Provenance.from_fields(document.get("provenance", {})),
        sample_weight=None if weights is None else checked_weights(weights, len(weights)),
        selection=_selection(document.get("selection"), names, n_columns),
    )


def _shares(document: Document, margins: tuple[Margin, ...]) -> Shares | None:
    if (categories := Categories.of(np.empty((0, len(margins))), margins)) is None:
        return None
    table = np.array(document["shares"], dtype=np.float64)
    whole = table.shape == (len(document["sizes"]), len(categories.columns)) and (table >= 0).all()
    if not whole or not np.allclose(table @ categories.siblings, 1):
        raise ValueError("the shares do not match the categories")
    return Shares(categories.columns, table)


def _selection(fields: Document | None, names: list[str] | None, size: int) -> Selection | None:
    if fields is None:
        return None
    kept, count, offered = (
        tuple(map(int, fields["kept"])),
        int(fields["n_offered"]),
        fields["offered"],
    )
    sound = len(set(kept)) == size and 0 <= min(kept) <= max(kept) < count
    if not sound or (offered and (len(offered), [offered[j] for j in kept])) != (
        names and (count, names)
    ):
        raise ValueError("the selection does not match the features")
    return Selection(kept, count, offered)


def _separation(saved: list | None, K: int) -> np.ndarray | None:
    if saved is None:
        return None
    depths = np.array(saved, dtype=np.float64)
    if depths.shape != (K, K) or not ((depths >= 0) & (depths <= 1)).all():
        raise ValueError("the separation does not match the mixture")
    return depths


def _maps(fields: Document | None, margins: tuple[Margin, ...]) -> Maps | None:
    if fields is None:
        return None
    maps = Maps(*(np.array(fields[name], dtype=np.float64) for name in Maps._fields))
    if any(part.shape != (len(margins),) or not np.isfinite(part).all() for part in maps):
        raise ValueError("the maps do not match the features")
    if not np.isin(maps.fitted, (0, 1)).all() or min(*maps.scales, *maps.spreads) <= 0:
        raise ValueError("a map is not increasing")
    return maps


def ties_from(document: Document) -> str:
    """The tie rule that the fit used. Version 1 has no such field, and used the requested rule."""
    ties = document.get("ties", document["settings"]["ties"])
    check_tie_rule(ties)
    return ties


def result_from(document: Document, n_features: int) -> RunResult:
    mixture = Mixture(**document["mixture"])
    if mixture.n_features != n_features:
        raise ValueError("the features do not match the mixture")
    check_choice("status", document["status"], STATUSES)
    return RunResult(
        mixture,
        float(document["log_likelihood"]),
        float(document["objective"]),
        document["status"],
        np.array(document["trace"], dtype=np.float64).reshape(-1, len(TRACE_COLUMNS)),
        {
            int(i): Components(*(np.array(at[part], dtype=float) for part in Components._fields))
            for i, at in document["path"]
        },
    )


def _margin(
    values: list[float],
    counts: list[float],
    bounds: Document | None = None,
    levels: Sequence[str] = (),
    nominal: bool = False,
) -> Margin:
    limits = Bounds(**{side: tuple(map(float, stored)) for side, stored in (bounds or {}).items()})
    masses = np.array(counts, np.int64 if all(isinstance(n, int) for n in counts) else float)
    margin = Margin(np.array(values, float), masses, limits, tuple(map(str, levels)), bool(nominal))
    if nominal and not set(values) <= set(range(1, len(levels) + 1)):
        raise ValueError("a category's values are not places among its levels")
    increasing = margin.values.ndim == 1 and len(values) > 1 and (np.diff(margin.values) > 0).all()
    if (
        not increasing
        or margin.counts.shape != margin.values.shape
        or not (margin.counts > 0).all()
    ):
        raise ValueError("a margin is not a list of increasing values with their counts")
    return margin
