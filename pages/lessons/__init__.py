"""Each lesson's words and controls. Its numbers and its figure are in `gmcm_core.lessons`."""

from pages.lessons import (
    algorithms,
    copula,
    degeneracy,
    identifiability,
    plain_mixture,
    reproducibility,
    starts,
    watching,
)

LESSONS = [
    copula.LESSON,
    plain_mixture.LESSON,
    watching.LESSON,
    algorithms.LESSON,
    starts.LESSON,
    identifiability.LESSON,
    degeneracy.LESSON,
    reproducibility.LESSON,
]
