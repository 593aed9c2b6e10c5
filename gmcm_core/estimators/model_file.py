"""Fitted models as versioned JSON. docs/file-formats.md describes the fields."""

from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.copula.ranks import Margin, check_tie_rule
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.gmcm_settings import label_codes
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.fitting.degeneracy import Flaw
from gmcm_core.fitting.driver import STATUSES, TRACE_COLUMNS, Course
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import check_choice
from gmcm_core.fitting.solution import Solution
from gmcm_core.storage import Format, write_atomically

MODEL = Format("gmcm-model", 1, "model")

Document = dict[str, Any]


def save(model: GMCM, path: str | Path) -> None:
    write_atomically(path, model_json(model))


def model_json(model: GMCM) -> bytes:
    names = getattr(model, "feature_names_in_", None)
    return MODEL.encode(
        {
            "features": None if names is None else list(names),
            **describe(model, with_path=False),
            "margins": [{"values": m.values, "counts": m.counts} for m in model.margins_],
            "labels": model.labels_,
        }
    )


def load(source: str | Path | IO[bytes]) -> GMCM:
    """Read a model that `GMCM.save` wrote, from a path or an open file."""
    data = Path(source).read_bytes() if isinstance(source, str | Path) else source.read()
    with MODEL.reading():
        document = MODEL.decode(data)
        margins = tuple(_margin(**fields) for fields in document["margins"])
        labels = np.array(document["labels"], dtype=np.int64)
        return _clustering(document, document["features"], margins, labels)


def describe(model: GMCM | Reproducibility, with_path: bool = True) -> Document:
    """All of a fitted model that cannot be recomputed from its table."""
    course = model.course_
    document = {
        "settings": {
            name: _setting(model, name, value) for name, value in model.get_params().items()
        },
        "mixture": course.mixture.components._asdict(),
        "log_likelihood": course.log_likelihood,
        "objective": course.objective,
        "status": course.status,
        "trace": course.trace,
        "path": [[i, at._asdict()] for i, at in course.path.items() if with_path],
        "warnings": model.warnings_,
    }
    if isinstance(model, Reproducibility):
        return document | {"verdict": model.verdict_}
    solution = model.solution_
    return document | {
        "covariance_type": solution.family,
        "start": solution.start,
        "sizes": solution.sizes,
        "assignment_cost": solution.assignment_cost,
        "flaws": [flaw._asdict() for flaw in solution.flaws],
        "candidates": model.candidates_.to_dict("list"),
    }


def restore(document: Document, features: pd.DataFrame) -> GMCM | Reproducibility:
    """The inverse of `describe`, given the columns that the model was fitted to."""
    if "verdict" in document:
        idr = Reproducibility(**document["settings"])
        course = _course(document, features.shape[1])
        idr._adopt(idr._evidence(features), course, document["verdict"], document["warnings"])
        return idr
    complete = features.dropna().to_numpy(dtype=np.float64)
    margins = tuple(Margin.of(column, "average")[0] for column in complete.T)
    model = _clustering(document, list(features.columns), margins, np.empty(0))
    model.labels_ = model.predict(features)
    return model


def _setting(model: GMCM | Reproducibility, name: str, value: Any) -> Any:
    if isinstance(value, Mixture):
        return value.components._asdict()
    if name == "init" and isinstance(model, GMCM) and not isinstance(value, str):
        return label_codes(value)
    if name == "random_state" and not isinstance(value, int | np.integer):
        return None  # a generator's state says nothing about the fit that it has already seeded
    return np.asarray(value) if np.ndim(value) else value


def _clustering(
    document: Document, names: list[str] | None, margins: tuple[Margin, ...], labels: np.ndarray
) -> GMCM:
    model = GMCM(**document["settings"])
    if isinstance(start := document["settings"]["init"], dict):
        model.init = Mixture(**start)
    check_tie_rule(model.ties)
    check_choice("covariance_type", document["covariance_type"], FAMILIES)
    course = _course(document, len(margins))
    if len(document["sizes"]) != course.mixture.n_components:
        raise ValueError("the sizes do not match the mixture")
    solution = Solution(
        course,
        document["covariance_type"],
        str(document["start"]),
        tuple(map(int, document["sizes"])),
        float(document["assignment_cost"]),
        tuple(Flaw(**f | {"features": tuple(f["features"])}) for f in document["flaws"]),
        labels,
    )
    model._adopt(solution, margins, pd.DataFrame(document["candidates"]), document["warnings"])
    model.n_features_in_, model.labels_ = len(margins), labels
    if names is not None:
        if len(set(names)) != len(margins):
            raise ValueError("the feature names do not match the mixture")
        model.feature_names_in_ = np.array(list(map(str, names)), dtype=object)
    return model


def _course(document: Document, n_features: int) -> Course:
    mixture = Mixture(**document["mixture"])
    if mixture.n_features != n_features:
        raise ValueError("the features do not match the mixture")
    check_choice("status", document["status"], STATUSES)
    return Course(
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


def _margin(values: list[float], counts: list[int]) -> Margin:
    margin = Margin(np.array(values, dtype=np.float64), np.array(counts, dtype=np.int64))
    increasing = margin.values.ndim == 1 and len(values) > 1 and (np.diff(margin.values) > 0).all()
    if not increasing or margin.counts.shape != margin.values.shape or (margin.counts < 1).any():
        raise ValueError("a margin is not a list of increasing values with their counts")
    return margin
