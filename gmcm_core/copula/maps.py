"""Fitted marginals: a smooth increasing map from each measurement to the latent scale.

A value is first given a position t, which is 0 and 1 at two anchors near its column's ends. Between
them the map is a shifted logarithm with one parameter, its bend b:

    T(t) = log(1 - t + t exp(b)) / b.

b is the log of the ratio of the slopes at the anchors. So 0 is a straight line, a large b is the
logarithm of a skewed column, and -b is its mirror image. Beyond the anchors the map goes on with
the same slope and then flattens as an inverse hyperbolic sine, which draws wild values in.

The functions take `xp`, NumPy or `jax.numpy`, so the screening and the exact fit share one map.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

# Beyond an anchor the map is nearly straight for this share of the way between the anchors, which
# is about one standard deviation of a normal column.
_REACH = 0.25
_STRAIGHT = 1e-6  # T is 0 / 0 at b = 0, so a smaller bend is nudged away from it


class Maps(NamedTuple):
    """The maps of a table's columns, as arrays (p,). A latent value is (T(t) - offset) / scale."""

    fitted: Any  # 1 for a column with a map, and 0 for one that stays on ranks
    bends: Any
    offsets: Any
    scales: Any
    spreads: Any  # the standard deviation of t, which is the unit that densities are given in

    @classmethod
    def standardising(
        cls, fitted: Any, bends: Any, quantiles: Any, spreads: Any, xp: ModuleType = np
    ) -> "Maps":
        """The maps that give a column's `quantiles` (p, m) of t a mean of 0 and a variance of 1."""
        bent = _curve(quantiles, bends[:, None], xp)[0]
        offsets = bent.mean(axis=1)
        scales = xp.sqrt(((bent - offsets[:, None]) ** 2).mean(axis=1))
        return cls(fitted, bends, offsets, scales, spreads)

    def apply(self, positions: Any, xp: ModuleType = np) -> tuple[Any, Any]:
        """Latent values and log-Jacobians of positions (p, n). Both are 0 for a column on ranks."""
        fitted, bends, offsets, scales, spreads = (part[:, None] for part in self)
        bent, log_slopes = _curve(positions, bends, xp)
        return fitted * (bent - offsets) / scales, fitted * (log_slopes + xp.log(spreads / scales))

    def invert(self, latent: np.ndarray) -> np.ndarray:
        """The positions (p, n) that have these latent values."""
        bends = _resolved(self.bends[:, None], np)
        bent = latent * self.scales[:, None] + self.offsets[:, None]
        inside = np.clip(bent, 0, 1)
        slopes = np.expm1(bends) / bends * np.exp(-bends * inside)
        beyond = _REACH * np.sinh((bent - inside) / _REACH) / slopes
        return np.expm1(bends * inside) / np.expm1(bends) + beyond

    def rescaled(self, centres: np.ndarray, units: np.ndarray) -> "Maps":
        """The maps onto (latent value - centre) / unit."""
        return self._replace(
            offsets=self.offsets + centres * self.scales, scales=self.scales * units
        )


def _resolved(bends: Any, xp: ModuleType) -> Any:
    """The bends, moved off 0."""
    return xp.where(xp.abs(bends) < _STRAIGHT, bends + 2 * _STRAIGHT, bends)


def _curve(positions: Any, bends: Any, xp: ModuleType) -> tuple[Any, Any]:
    """T(t) and log T'(t)."""
    bends = _resolved(bends, xp)
    inside = xp.clip(positions, 0, 1)
    shifted, rise = 1 - inside + inside * xp.exp(bends), xp.expm1(bends) / bends
    log_shifted, beyond = xp.log(shifted), rise / shifted * (positions - inside) / _REACH
    bent = log_shifted / bends + _REACH * xp.arcsinh(beyond)
    return bent, xp.log(rise) - log_shifted - xp.log1p(beyond * beyond) / 2
