"""Real tables with known groups. Most come from the folder that GMCM_REFERENCE_DATA names."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn import datasets


class Labelled(NamedTuple):
    values: np.ndarray
    groups: np.ndarray

    @property
    def n_groups(self) -> int:
        return len(np.unique(self.groups))


def reference_folder() -> Path:
    folder = os.environ.get("GMCM_REFERENCE_DATA")
    if not folder:
        raise SystemExit("Set GMCM_REFERENCE_DATA to the folder of reference tables.")
    return Path(folder)


def cleveland(folder: Path) -> Labelled:
    """The complete rows and the five continuous columns, as Kasa and Rajan use them."""
    frame = pd.read_csv(folder / "processed.cleveland.data", header=None, na_values="?").dropna()
    return Labelled(frame[[0, 3, 4, 7, 9]].to_numpy(float), (frame[13] > 0).to_numpy())


def penguins(folder: Path) -> Labelled:
    measures = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
    frame = pd.read_csv(folder / "penguins.csv").dropna(subset=measures)
    return Labelled(frame[measures].to_numpy(float), frame["species"].to_numpy(str))


def labelled_tables(folder: Path) -> dict[str, Labelled]:
    cancer, malignant = datasets.load_breast_cancer(return_X_y=True)
    return {
        "Cleveland": cleveland(folder),
        "iris": Labelled(*datasets.load_iris(return_X_y=True)),
        "wine": Labelled(*datasets.load_wine(return_X_y=True)),
        "breast cancer": Labelled(cancer[:, :10], malignant),
        "penguins": penguins(folder),
    }


def all_labelled_tables(folder: Path) -> dict[str, Labelled]:
    """Every table in the folders `labelled` and `labelled-mixed`, by its numeric columns."""
    paths = sorted(folder.glob("labelled*/*.csv"), key=lambda path: path.stem)
    frames = {path.stem: pd.read_csv(path) for path in paths}
    return {
        name: Labelled(
            frame.drop(columns="truth").select_dtypes("number").to_numpy(float),
            frame["truth"].to_numpy(str),
        )
        for name, frame in frames.items()
    }
