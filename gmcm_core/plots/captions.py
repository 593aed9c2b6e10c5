"""One line on how to read each figure, for the pages and the report."""

from collections.abc import Sequence

from gmcm_core.wording import counted

VIEWS = (
    "The same rows three ways: as measured; as ranks, which are all that the model sees; and on "
    "the latent scale, where each ellipse should hold 90% of its cluster."
)
MAPS = {
    "separating": "All features, seen from the side that best parts the clusters. That flatters "
    "them, so go by the verdict.",
    "principal": "All features, seen from the side on which the latent rows spread most.",
    "tsne": "Rows that are alike in all features lie close together. The sizes of islands and the "
    "gaps between them mean little.",
}
STAYS = "Colour is the share of refits in which a row stays in its cluster."
CERTAINTY = "Colour is the model's probability of a row's cluster, which is overconfident."
BOXES = "Each box spans a cluster's middle half, with a line at the median; whiskers span 90%."
SHARES = "Each bar stacks a cluster's answers, from the lowest (orange) to the highest (blue)."
SPREAD = "Tied and censored values are spread over their interval, in the same way each time."
CONTRASTS = "At 1, every row of the cluster is above every other row; at -1, below (Cliff's delta)."
CORRELATIONS = "How the features move together inside the cluster, on the latent scale."
ARI = "It is 1 for the same grouping, and about 0 for an unrelated one."
TRACE = "Higher is a better fit; a run that has converged ends flat."
CALLS = "Strong evidence lies to the top right. Reproducible rows gather along the diagonal there."


def sampled(drawn: int, total: int) -> str:
    return f"Drawn from a sample of {drawn:,} of the {total:,} rows." if drawn < total else ""


def spread(is_spread: bool) -> str:
    return SPREAD if is_spread else ""


def undrawn(count: int) -> str:
    return f"Not drawn, for a gap in either feature: {counted(count, 'row')}." if count else ""


def distributions(rated: Sequence[bool]) -> str:
    """For a figure of features of which these are ratings."""
    return " ".join(text for text, used in ((BOXES, not all(rated)), (SHARES, any(rated))) if used)
