"""Example tables. Each is written as CSV and read back by the same reader as a user's file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.project import Dataset, Project
from gmcm_core.reading import read_table
from gmcm_core.runtime import cache_folder

_SIMULATED = "Simulated by GMCM Explorer."
_CLEVELAND_COLUMNS = (
    "age sex chest_pain blood_pressure cholesterol blood_sugar resting_ecg max_heart_rate "
    "exercise_angina st_depression st_slope vessels thallium severity"
)
# The five columns that the paper clusters on.
_CLEVELAND_FEATURES = ["age", "blood_pressure", "cholesterol", "max_heart_rate", "st_depression"]


class Remote(NamedTuple):
    address: str
    sha256: str


REMOTES = {
    "processed.cleveland.data": Remote(
        "https://archive.ics.uci.edu/ml/machine-learning-databases/heart-disease/"
        "processed.cleveland.data",
        "a74b7efa387bc9d108d7d0115d831fe9b414b29ae7124f331b622b4efa0427c8",
    ),
    "u133VsExon.RData": Remote(
        "https://raw.githubusercontent.com/AEBilgrau/GMCM/"
        "dce017d7be16c9cdf26565f78162e7dbe0619c73/data/u133VsExon.RData",
        "55d9974de2a6a72c1ade657258a9edef737f990e96052807d61771a5c597130c",
    ),
}


@dataclass(frozen=True)
class Example:
    title: str
    summary: str
    credit: str
    make: Callable[[], pd.DataFrame]
    settings: dict[str, Any] = field(default_factory=dict)
    online: bool = False

    def project(self, key: str) -> Project:
        source = self.make().to_csv(index=False, lineterminator="\n").encode()
        return Project.begin(Dataset.read(source, f"{key}.csv", self.credit), **self.settings)


def download(name: str) -> Path:
    """Fetch one of the paper's tables into the cache, unless a copy with its hash is there."""
    import pooch
    import requests

    address, sha256 = REMOTES[name]
    folder = cache_folder() / "data"
    try:
        downloader = pooch.HTTPDownloader(timeout=15)
        return Path(
            pooch.retrieve(address, f"sha256:{sha256}", name, folder, downloader=downloader)
        )
    except requests.RequestException as error:
        raise ValueError(
            f"Could not download {name}; this computer may be offline. Get it from {address} "
            "and upload it, or try an example that needs no download."
        ) from error
    except OSError as error:
        raise ValueError(
            f"Could not keep {name} in {folder} ({error.strerror or 'Permission denied'}). Set "
            "GMCM_CACHE to a folder that you can write to."
        ) from error
    except ValueError as error:
        raise ValueError(
            f"The download of {name} is not the published file (its checksum differs), so it was "
            "discarded. Try again later."
        ) from error


def _labelled(values: np.ndarray, labels: np.ndarray, names: str) -> pd.DataFrame:
    groups = np.array(list("ABCD"))[labels]
    return pd.DataFrame(values, columns=names.split()).assign(group=groups)


def _skewed() -> pd.DataFrame:
    from gmcm_core.simulation.tables import THREE_CLUSTERS

    latent, labels = THREE_CLUSTERS.sample(900, 0)
    return _labelled(
        np.exp(latent * [0.6, 0.7, 0.8]) * [30, 5, 100], labels, "income waiting_time claim_size"
    )


def _paper_mixture() -> pd.DataFrame:
    from gmcm_core.simulation.paper import gmcm_dataset

    return _labelled(*gmcm_dataset(1000, 3, 3, 0), "x y z")


def _paper_non_gaussian() -> pd.DataFrame:
    from gmcm_core.simulation.paper import non_gaussian_dataset

    return _labelled(*non_gaussian_dataset(1000), "x y")


def _questionnaire() -> pd.DataFrame:
    from gmcm_core.simulation.tables import questionnaire

    return questionnaire()


def _replicates() -> pd.DataFrame:
    from scipy.special import ndtr

    from gmcm_core.simulation.tables import replicates

    scores, truth = replicates(4000, 2, (0.7, 2.5, 1.0, 0.8))
    frame = pd.DataFrame(ndtr(-scores), columns=["p_first", "p_second"])
    frame.insert(0, "gene", [f"gene{row + 1:04}" for row in range(len(frame))])
    return frame.assign(group=np.where(truth, "signal", "noise"))


def _bundled(name: str, groups: str, n_features: int | None = None) -> pd.DataFrame:
    from sklearn import datasets

    bunch = getattr(datasets, f"load_{name}")(as_frame=True)
    return bunch.data.iloc[:, :n_features].assign(**{groups: bunch.target_names[bunch.target]})


def _cleveland() -> pd.DataFrame:
    frame = read_table(download("processed.cleveland.data")).frame
    frame.columns = _CLEVELAND_COLUMNS.split()
    return frame.assign(disease=np.where(frame["severity"] > 0, "yes", "no"))


def _u133() -> pd.DataFrame:
    return read_table(download("u133VsExon.RData")).frame


EXAMPLES = {
    "skewed": Example("Skewed clusters", "Three groups hidden by long tails.", _SIMULATED, _skewed),
    "questionnaire": Example(
        "Questionnaire", "Made-up answers in words, with gaps.", _SIMULATED, _questionnaire
    ),
    "iris": Example(
        "Iris",
        "150 flowers of three species.",
        "Anderson (1935) and Fisher (1936), as shipped with scikit-learn.",
        lambda: _bundled("iris", "species"),
    ),
    "wine": Example(
        "Wine",
        "178 wines of three cultivars, in 13 measures.",
        "Forina et al.; UCI Machine Learning Repository, as shipped with scikit-learn.",
        lambda: _bundled("wine", "cultivar"),
    ),
    "breast_cancer": Example(
        "Breast cancer",
        "569 tumours, in ten measures of their cells.",
        "Wolberg, Street and Mangasarian; UCI Machine Learning Repository, as shipped with "
        "scikit-learn.",
        lambda: _bundled("breast_cancer", "diagnosis", 10),
        {"clusters": 2},
    ),
    "replicates": Example(
        "Two experiments",
        "Simulated p-values, for reproducibility.",
        _SIMULATED,
        _replicates,
        {"clusters": 2},
    ),
    "paper_mixture": Example(
        "Random copula", "Simulated clusters that suit the model.", _SIMULATED, _paper_mixture
    ),
    "paper_non_gaussian": Example(
        "Non-Gaussian",
        "Simulated clusters that do not suit it.",
        _SIMULATED,
        _paper_non_gaussian,
    ),
    "cleveland": Example(
        "Cleveland",
        "303 heart patients. A download.",
        "Janosi, Steinbrunn, Pfisterer and Detrano; UCI Machine Learning Repository.",
        _cleveland,
        {"clusters": 2, "features": _CLEVELAND_FEATURES},
        online=True,
    ),
    "u133VsExon": Example(
        "u133VsExon",
        "19,577 genes, measured twice. A download.",
        "Bilgrau et al., R package GMCM (GPL).",
        _u133,
        {"clusters": 2},
        online=True,
    ),
}
