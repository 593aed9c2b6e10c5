"""Tables with a known truth."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gmcm_core.copula.mixture import Mixture, Seed

THREE_CLUSTERS = Mixture(
    [0.45, 0.33, 0.22],
    np.array([[0, 0, 0], [4.5, 0.5, 3.5], [1, 5, 4.5]]),
    [(1 - r) * np.eye(3) + r for r in (0.7, -0.3, 0.4)],
)


def skewed_clusters(n_rows: int = 900, seed: Seed = 0) -> tuple[np.ndarray, np.ndarray]:
    """Three clusters seen through long-tailed marginals: values (n, 3) and true labels (n,)."""
    latent, labels = THREE_CLUSTERS.sample(n_rows, seed)
    u = THREE_CLUSTERS.marginal_cdf(latent).T
    columns = 30 * np.exp(1.5 * ndtri(u[0])), 5 / (1 - u[1]), 100 * (1 - u[2]) ** -1.2
    return np.column_stack(columns), labels


def questionnaire(n_rows: int = 500, seed: Seed = 0) -> pd.DataFrame:
    """Three kinds of library visitor answer in words, and skip one question in twenty."""
    agreement = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    frequency = ["Never", "Rarely", "Sometimes", "Often", "Always"]
    questions = {  # the answers, and each kind's mean on the scale that they cut up
        "Finds books easily": (agreement, (1.5, 0, -1.5)),
        "Likes the quiet": (agreement, (0.5, 1.5, -1.5)),
        "Wants longer hours": (agreement, (-1.5, 1.5, 0)),
        "Borrows books": (frequency, (1.5, -1.5, 0)),
        "Works at a desk": (frequency, (-1, 1.5, -1.5)),
        "Goes to events": (frequency, (-0.5, -1.5, 1.5)),
        "Brings children": (["No", "Yes"], (-0.7, -1.5, 1.5)),
    }
    rng = np.random.default_rng(seed)
    kinds = rng.choice(3, n_rows, p=[0.45, 0.33, 0.22])
    mood = rng.normal(scale=0.4, size=n_rows)
    frame = pd.DataFrame({"respondent": np.arange(1, n_rows + 1)})
    for name, (answers, means) in questions.items():
        opinions = np.array(means)[kinds] + mood + rng.normal(scale=0.9, size=n_rows)
        cuts = 1.2 * (np.arange(1, len(answers)) - len(answers) / 2)
        given = pd.Series(np.array(answers)[np.digitize(opinions, cuts)])
        frame[name] = given.mask(rng.random(n_rows) < 0.05)
    return frame.assign(group=np.array(["Readers", "Students", "Families"])[kinds])


def replicates(
    n_rows: int,
    n_experiments: int,
    signal: tuple[float, ...],
    seed: Seed = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Z-scores (n, p) from the reproducibility model, and which rows are truly signal (n,).

    `signal` is (null_weight, mean, sd, correlation), with a correlation of at least 0.
    """
    null_weight, mean, sd, correlation = signal[:4]
    rng = np.random.default_rng(seed)
    truth = rng.random(n_rows) >= null_weight
    noise, shared = rng.normal(size=(n_rows, n_experiments)), rng.normal(size=(n_rows, 1))
    scores = mean + sd * (np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * noise)
    return np.where(truth[:, None], scores, noise), truth


def wide_clusters(
    n_rows: int,
    n_columns: int,
    K: int,
    share: float,
    shift: float,
    factors: int = 0,
    seed: Seed = 0,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Skewed columns in different units, and the true labels.

    In the first `share` of the columns, the clusters' means have the standard deviation `shift`.
    Each of the `factors` ignores the clusters, and moves a fifth of the columns together.
    """
    rng = np.random.default_rng(seed)
    labels, telling = rng.integers(0, K, n_rows), int(share * n_columns)
    latent = rng.normal(size=(n_rows, n_columns))
    latent[:, :telling] += shift * rng.normal(size=(K, telling))[labels]
    moved = rng.random((factors, n_columns)) < 0.2
    latent += rng.normal(size=(n_rows, factors)) @ np.where(moved, rng.normal(size=moved.shape), 0)
    values = np.exp(latent / 2) * rng.lognormal(size=n_columns)
    return pd.DataFrame(values).add_prefix("gene"), labels
