import numpy as np
import pytest

from gmcm_core.columns.scales import Scale
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.plots import units
from gmcm_core.plots.motion import Axis

RNG = np.random.default_rng(0)
STAINED = np.concatenate([RNG.normal(0, 100, 500), RNG.lognormal(10, 0.5, 500)])


def test_an_arcsinh_axis_gives_room_to_the_events_around_zero():
    scale = Scale().with_units("CD4", STAINED, Provenance())
    bent, straight = (Axis.of_scale(scale, STAINED, "CD4", log) for log in (True, False))
    assert np.ptp(straight.place(STAINED[:500])) < 0.01 < 0.2 < np.ptp(bent.place(STAINED[:500]))
    assert list(bent.ticks.items())[1:4] == [(0, "0"), (100, "100"), (1000, "1k")]
    axis = units.plotly_axis(scale, units.placed(scale, STAINED))
    assert scale.cofactor * np.sinh(axis["tickvals"][3]) == pytest.approx(1000)


@pytest.mark.parametrize(
    "values", [RNG.normal(0, 1, 999), RNG.normal(100, 35, 999), RNG.standard_t(4, 999)]
)
def test_ordinary_values_below_zero_keep_a_linear_axis(values):
    assert Scale().with_units("x", values, Provenance()).is_plain


def test_durations_are_labelled_as_such():
    seconds = np.array([1500.0, 6100.4])
    scale = Scale().with_units("run", seconds, Provenance(durations=("run",)))
    assert scale.label(seconds[1]) == "1:41:40" and scale.label(58.25) == "0:00:58.25"
    assert list(Axis.of_scale(scale, seconds, "run", False).ticks.values())[:2] == [
        "0:30:00",
        "0:45:00",
    ]
