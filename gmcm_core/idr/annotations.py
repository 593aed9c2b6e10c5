"""What else is known of the rows: the directions of their effects, and the groups that they form.

The model sees only how strong the scores are. These revise its rates afterwards.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmcm_core.idr.rates import Rates, running_mean

# Rows with a lower local IDR are used to estimate how often signal agrees in sign.
_LIKELY_SIGNAL = 0.5
_LEAST_CONCORDANCE = 1e-3  # keeps the estimate positive when no signal row agrees in direction


@dataclass(frozen=True, eq=False)
class Annotations:
    discordant: np.ndarray  # (n,): whether a row's effects have opposite signs
    by_chance: np.ndarray | None  # (n,): the chance that all of a noise row's signs would agree
    groups: np.ndarray | None  # (n,): codes from 0

    @classmethod
    def of(
        cls, scores: np.ndarray, signs: ArrayLike | None, groups: ArrayLike | None
    ) -> "Annotations":
        """A sign that is 0 or missing, or whose score is missing, contradicts no other."""
        discordant, by_chance, codes = np.zeros(len(scores), dtype=bool), None, None
        if signs is not None:
            effects = np.where(np.isnan(scores), np.nan, _effects(signs, scores.shape))
            up, down = (effects > 0).sum(axis=1), (effects < 0).sum(axis=1)
            discordant, by_chance = (up > 0) & (down > 0), 0.5 ** np.maximum(up + down - 1, 0)
        if groups is not None:
            if np.shape(groups) != (len(scores),):
                raise ValueError(
                    f"groups must have one label for each of the {len(scores):,} rows, and has "
                    f"the shape {np.shape(groups)}."
                )
            codes = pd.factorize(np.asarray(groups, dtype=object))[0]
            codes = np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)  # unlabelled
        return cls(discordant, by_chance, codes)

    def revise(self, rates: Rates, set_aside: np.ndarray) -> Rates:
        """Discordant rows get rates of 1, and the rows of a group get its best local IDR."""
        judged = np.flatnonzero(~np.isnan(rates.local) & ~set_aside)
        if (self.by_chance is None and self.groups is None) or not len(judged):
            return rates
        local, adjusted = rates.local[judged], rates.adjusted[judged]
        # Where a floor or a cap set a row's adjusted rate, keep it rather than average again.
        guarded = ~np.isclose(adjusted, running_mean(local), rtol=1e-9, atol=0)
        factor = self._odds_factor(rates)[judged]
        local, adjusted = (r * factor / (r * factor + 1 - r) for r in (local, adjusted))
        source = np.flatnonzero(~self.discordant[judged])
        rows = judged[source]
        if self.groups is not None:
            source = pd.Series(local[source], source).groupby(self.groups[rows]).transform("idxmin")
        revised = Rates(*(np.where(np.isnan(rate), np.nan, 1.0) for rate in rates))
        revised.local[rows] = local[source]
        revised.adjusted[rows] = np.where(
            guarded[source], adjusted[source], running_mean(local[source])
        )
        return revised

    def mostly_discordant(self, rates: Rates) -> bool:
        """Whether signs agree less often among the signal rows than they would in noise."""
        return bool((self._odds_factor(rates)[rates.called] > 1).any())

    def _odds_factor(self, rates: Rates) -> np.ndarray:
        """By how much agreeing in sign raises each row's odds of being noise: 1 at the least.

        Normally signal agrees more often than noise, and the rates that ignore signs are on the
        safe side. If a contrast is reversed, the strong rows that do agree are mostly noise.
        """
        strong = rates.local < _LIKELY_SIGNAL
        if self.by_chance is None or not strong.any():
            return np.ones(len(strong))
        noise = rates.local[strong]
        agreeing_signal = (~self.discordant[strong]).sum() - noise @ self.by_chance[strong]
        concordance = max(agreeing_signal / (1 - noise).sum(), _LEAST_CONCORDANCE)
        return np.maximum(np.minimum(self.by_chance, 0.5) / concordance, 1)


def _effects(signs: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        effects = pd.DataFrame(signs).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "signs must be a table of numbers, such as log fold changes or t statistics."
        ) from error
    if effects.shape != shape:
        raise ValueError(
            f"signs must have the shape of the scores, {shape}, and has {effects.shape}. Give one "
            "column of effects for each experiment."
        )
    return effects
