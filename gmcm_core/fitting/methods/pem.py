"""Pseudo-EM (Li et al.; Tewari et al.; Bilgrau et al.).

Each step resets the latent values, and then takes one EM step as if they were data from a
Gaussian mixture. That step ignores the marginal terms of the likelihood, so it may go downhill.
"""

from collections.abc import Callable, Iterator

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.problem import Point, Problem


def climb(
    problem: Problem,
    start: Components,
    inverse: str,
    constrain: Callable[[Components], Components] | None = None,
) -> Iterator[Point]:
    """`constrain` maps the M-step's free moments onto a restricted model."""
    components = start
    while point := problem.at(components, implicit=False):
        yield point
        guide = point
        if inverse != "exact":
            guide = problem.at(components, implicit=False, inverse=inverse) or point
        components = constrain(guide.moments) if constrain else guide.moments
