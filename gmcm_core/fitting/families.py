"""The covariance families of the clustering model. `parameters.py` gives them their meaning."""

from typing import NamedTuple


class Family(NamedTuple):
    shared: bool  # one shape for all components
    diagonal: bool
    volumes: bool  # each component scales the shared shape
    description: str

    def n_parameters(self, K: int, p: int) -> int:
        """Free parameters: 2p fewer than a Gaussian mixture's, as ranks hide location and scale."""
        shape = p if self.diagonal else p * (p + 1) // 2
        shapes = shape if self.shared else K * shape
        volumes = K - 1 if self.volumes else 0
        return K - 1 + K * p + shapes + volumes - 2 * p

    def rows_needed(self, K: int, p: int) -> int:
        """With fewer rows than this, a covariance must be singular."""
        if self.diagonal:
            return K
        return p + K if self.shared else K * (p + 1)


FAMILIES = {
    "tied": Family(True, False, False, "one shape and size"),
    "proportional": Family(True, False, True, "one shape, in different sizes"),
    "full": Family(False, False, False, "each cluster its own shape"),
    "diag": Family(False, True, False, "uncorrelated, each cluster its own spread"),
    "tied_diag": Family(True, True, False, "uncorrelated, with one spread"),
}
