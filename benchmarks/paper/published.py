"""The figures that Kasa and Rajan print, to set beside ours. Pairs are (AD-GMCM, pseudo-EM)."""

from typing import NamedTuple


class Averages(NamedTuple):
    log_likelihood: tuple[float, float]
    ari: tuple[float, float]
    ahead: int  # data sets, of 30, on which AD-GMCM had the higher log-likelihood


AVERAGES = {
    "K = 2, p = 2": Averages((49.830, 46.815), (0.685, 0.666), 30),
    "K = 2, p = 3": Averages((104.855, 99.063), (0.761, 0.678), 30),
    "K = 2, p = 4": Averages((134.067, 131.081), (0.793, 0.762), 30),
    "K = 3, p = 2": Averages((71.068, 66.790), (0.634, 0.630), 30),
    "K = 3, p = 3": Averages((135.437, 133.545), (0.766, 0.748), 30),
    "K = 3, p = 4": Averages((218.693, 215.914), (0.767, 0.761), 30),
    "K = 4, p = 2": Averages((54.292, 51.658), (0.470, 0.459), 30),
    "K = 4, p = 3": Averages((149.183, 138.306), (0.687, 0.663), 30),
    "K = 4, p = 4": Averages((235.640, 232.322), (0.728, 0.721), 30),
    "Set 1": Averages((147.4, 146.4), (0.552, 0.554), 22),
    "Set 2": Averages((146.9, 145.9), (0.570, 0.568), 19),
    "Set 3": Averages((271.5, 271.0), (0.922, 0.920), 27),
    "Set 4": Averages((214.2, 213.5), (0.839, 0.834), 17),
    "Set 5": Averages((136.7, 136.2), (0.461, 0.467), 12),
    "Set 6": Averages((136.7, 136.3), (0.432, 0.432), 12),
    "Set 7": Averages((203.4, 203.0), (0.737, 0.738), 12),
    "Set 8": Averages((203.4, 202.4), (0.753, 0.740), 16),
    "I": Averages((5.815, 4.325), (0.037, -0.040), 29),
    "II": Averages((6.084, 4.157), (0.039, -0.023), 28),
    "III": Averages((6.353, 4.809), (0.086, 0.061), 21),
}

# Mean error (standard deviation) of the first weight and of the two correlations.
RECOVERY = {
    ("not well separated", "ad-gmcm"): ((0.025, 0.112), (-0.108, 0.262), (-0.084, 0.245)),
    ("not well separated", "pem"): ((0.031, 0.122), (-0.163, 0.240), (-0.160, 0.262)),
    ("well separated", "ad-gmcm"): ((-0.009, 0.073), (-0.012, 0.192), (0.050, 0.118)),
    ("well separated", "pem"): ((-0.012, 0.075), (-0.027, 0.158), (0.001, 0.120)),
}

CLEVELAND_LOG_LIKELIHOOD = {"ad-gmcm": 94.24, "pem": 80.59}
CLEVELAND_ARI = {
    "ad-gmcm": 0.18,
    "pem": 0.071,
    "k-means": 0.168,
    "Gaussian mixture": 0.044,
    "Spectral clustering": 0.019,
    "Factor analysers": 0.073,
}

GENE_LOG_LIKELIHOODS = {
    "(0.32, 0.5, 1.0, 0.25)": (4317.12, 4256.05),
    "(0.25, 0.5, 1.0, 0.25)": (4296.68, 2858.01),
    "(0.25, 0.5, 2.0, 0.25)": (4316.68, 4254.95),
    "(0.73, 0.75, 1.25, 0.15)": (4910.69, 4906.33),
}
