"""One line on how to read each figure, for the pages and the report."""

from collections.abc import Sequence

from gmcm_core.copula.mixture import Mixture
from gmcm_core.wording import counted

_THIN = 0.05  # of the standard deviation of all rows: an ellipse about as wide as a marker

VIEWS = "The same rows as measured, as ranks, and on the scale where the clusters are Gaussian."
SPACES = {
    "observed": "The rows as they were measured. Skew and units can hide the groups.",
    "ranks": "Each value becomes its rank, from 0 to 1. Skew and units are gone.",
    "latent": "The axes are stretched to make each cluster Gaussian. An ellipse holds 90% of one.",
}
HISTOGRAMS = "The bars along each axis are that feature's histogram, split by colour."
TSNE = "Rows that are alike in all features lie close together. Sizes and gaps mean little."
MAPS = {
    "separating": "All features at once, seen from the angle that separates the clusters best.",
    "principal": "All features at once, seen from the angle at which the rows spread most.",
}
MAP = (
    "The map shows all features at once: during a fit from the angle at which the rows spread "
    "most, and afterwards from the one that separates the clusters best, which flatters them."
)
FLATTERING = (
    "An angle chosen to separate the clusters makes any clustering look good. The message at the "
    "top says whether they are really apart."
)
STAYS = "Colour is how often a row stays in its cluster when the fit is repeated on resampled rows."
CERTAINTY = "Colour is the model's probability of a row's cluster, which tends to be too high."
BOXES = "Each box spans a cluster's middle half, with a line at the median; whiskers span 90%."
SHARES = "Bars stack answers from lowest (brown) to highest (purple); blanks leave a gap on top."
SPREAD = "Rows that share a value are drawn slightly apart, so that they do not hide each other."
CONTRASTS = "At 1, every row of the cluster is above every other row; at -1, below (Cliff's delta)."
CORRELATIONS = "How the features move together inside the cluster, on the latent scale."
ARI = "It is 1 for the same grouping, and about 0 for an unrelated one."
TRACE = "Higher is a better fit; a run that has converged ends flat."
DIRECTIONS = (
    "Rows at the top left or the bottom right go up in one experiment and down in the other."
)
CALLS = "Strong evidence lies to the top right. Reproducible rows gather along the diagonal there."


def thin(shapes: Mixture, pair: Sequence[int]) -> str:
    """Explain a cluster that a picture of these latent features draws as a line."""
    weights, means, scales = shapes.weights, shapes.means[:, pair], shapes.scales[:, pair]
    overall = (weights @ ((means - weights @ means) ** 2 + scales**2)) ** 0.5
    if (scales / overall).min() > _THIN:
        return ""
    return "A cluster looks like a line: where it overlaps no other, ranks do not fix its width."


def sampled(drawn: int, total: int) -> str:
    return f"A sample of {drawn:,} of the {total:,} rows." if drawn < total else ""


def spread(is_spread: bool) -> str:
    return SPREAD if is_spread else ""


def undrawn(count: int) -> str:
    return f"Not drawn, as either feature is blank: {counted(count, 'row')}." if count else ""


def contrasts(categories: bool) -> str:
    return CONTRASTS + " For a category, 1 means that it shares no level with them." * categories


def distributions(rated: Sequence[bool]) -> str:
    """The caption of `plots.profiles.distributions`. `rated` marks which features are ratings."""
    return " ".join(text for text, used in ((BOXES, not all(rated)), (SHARES, any(rated))) if used)
