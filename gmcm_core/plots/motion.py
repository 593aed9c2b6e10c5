"""The same rows in several spaces, as plain values for a picture whose points glide between them.

Every space is laid on the unit square, so a point's path is a straight line. The dashboard's first
page uses this module, which must therefore import no JAX.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gmcm_core.columns.scales import Scale
from gmcm_core.copula.mixture import Mixture
from gmcm_core.plots import style, units

_MARGIN = 0.04  # of the range, on each side
_TICKS = 6  # about
_DIGITS = 4  # of a place on the unit square: a tenth of a pixel


@dataclass(frozen=True, eq=False)
class Axis:
    title: str
    low: float
    high: float
    ticks: Mapping[float, str]
    log: bool = False
    cofactor: float = 0.0  # of an arcsinh axis

    @classmethod
    def around(cls, values: np.ndarray, title: str, log: bool = False) -> "Axis":
        """An axis with room for these values, and ticks at round numbers."""
        present = values[np.isfinite(values)]
        present = np.log10(present) if log else present
        low, high = (present.min(), present.max()) if len(present) else (0.0, 1.0)
        margin = _MARGIN * (high - low) or 0.5
        low, high = float(low - margin), float(high + margin)
        marks = _round_numbers(low, high, least_step=1 if log else 0)
        ticks = {float(v): f"{v:z,.10g}" for v in (10.0**marks if log else marks)}
        return cls(title, low, high, ticks, log)

    @classmethod
    def of_scale(cls, scale: Scale, values: np.ndarray, title: str, log: bool) -> "Axis":
        """For a feature as measured. With `log`, one that has a cofactor gets its arcsinh axis."""
        if scale.levels:
            return cls.of_levels(scale.levels, title)
        if log and not scale.cofactor:
            axis = cls.around(values, title, log)
            durations = {tick: scale.label(tick) for tick in axis.ticks if scale.is_duration}
            return replace(axis, ticks=durations or axis.ticks)
        scale = scale if log else replace(scale, cofactor=0.0)
        axis = cls.around(units.placed(scale, values), title)
        ticks = units.ticks(scale, axis.low, axis.high) or axis.ticks
        return replace(axis, ticks=ticks, cofactor=scale.cofactor)

    @classmethod
    def of_levels(cls, levels: Mapping[float, str], title: str) -> "Axis":
        return cls(title, min(levels) - 0.5, max(levels) + 0.5, levels)

    @classmethod
    def of_ranks(cls, title: str) -> "Axis":
        return cls(title, 0, 1, {quarter / 4: f"{quarter / 4:g}" for quarter in range(5)})

    def place(self, values: np.ndarray) -> np.ndarray:
        """0 at the axis's low end, and 1 at its high end."""
        values = np.arcsinh(values / self.cofactor) if self.cofactor else values
        return ((np.log10(values) if self.log else values) - self.low) / (self.high - self.low)


@dataclass(frozen=True, eq=False)
class Space:
    title: str
    caption: str
    xy: np.ndarray  # (n, 2), of every row of the table; NaN for one that has no place
    axes: tuple[Axis, Axis]
    ellipses: Sequence[np.ndarray] = ()  # an outline (m, 2) for each cluster

    @classmethod
    def without_units(cls, title: str, caption: str, xy: np.ndarray, name: str) -> "Space":
        """A map such as t-SNE's. Its axes are equally long, and have no ticks."""
        low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
        half = (0.5 + _MARGIN) * (high - low).max() or 1.0
        across, up = (
            Axis(f"{name} {i}", middle - half, middle + half, {})
            for i, middle in enumerate((low + high) / 2, 1)
        )
        return cls(title, caption, xy, (across, up))

    def place(self, xy: np.ndarray) -> np.ndarray:
        """Points (m, 2) on the unit square."""
        return np.column_stack(list(map(Axis.place, self.axes, xy.T)))

    def as_json(self, rows: np.ndarray) -> dict[str, Any]:
        """With the places of these rows, and None for one that has none."""
        axes = [
            {"title": a.title, "ticks": [[a.place(np.array(v)), a.ticks[v]] for v in a.ticks]}
            for a in self.axes
        ]
        return {
            "title": self.title,
            "caption": self.caption,
            "points": _listed(self.place(self.xy[rows])),
            "axes": axes,
            "ellipses": [_listed(self.place(outline)) for outline in self.ellipses],
        }


def ranks_space(title: str, caption: str, u: np.ndarray, names: Sequence[str]) -> Space:
    across, up = (Axis.of_ranks(f"Rank of {name}") for name in names)
    return Space(title, caption, u, (across, up))


def latent_space(
    title: str,
    caption: str,
    xy: np.ndarray,
    names: Sequence[str],
    mixture: Mixture,
    pair: tuple[int, int],
) -> Space:
    """With the mixture's ellipses in this pair of its features."""
    ellipses = [
        np.column_stack(style.ellipse(mean[list(pair)], covariance[np.ix_(pair, pair)]))
        for mean, covariance in zip(mixture.means, mixture.covariances, strict=True)
    ]
    across, up = (
        Axis.around(values, f"Latent {name}")
        for values, name in zip(np.vstack([xy, *ellipses]).T, names, strict=True)
    )
    return Space(title, caption, xy, (across, up), ellipses)


def _round_numbers(low: float, high: float, least_step: float) -> np.ndarray:
    ideal = (high - low) / _TICKS
    steps = 10.0 ** np.floor(np.log10(ideal)) * np.array([1, 2, 5, 10])
    step = max(steps[np.abs(np.log(steps / ideal)).argmin()], least_step)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def _listed(places: np.ndarray) -> list[list[float] | None]:
    present = np.isfinite(places).all(axis=1).tolist()
    points = places.round(_DIGITS).tolist()
    return [point if has_place else None for point, has_place in zip(points, present, strict=True)]
