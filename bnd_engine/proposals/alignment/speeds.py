"""The speed that a road's bends and grades allow, after Japan's road structure ordinance."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ...model.arrays import FloatArray
from .profile import Profile

# The ordinance's least radii, from 100 m at 50 km/h to 710 m at 120, all come near to this.
_SQUARED_KMH_A_METRE_OF_RADIUS = 24
_HAIRPIN_KMH = 20

# In per cent, halfway between the ordinance's usual and exceptional grades for each speed.
_GRADES = (3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 10.5)
_KMH_ON_GRADES = (120, 100, 80, 60, 50, 40, 30, 20)

# In metres.
_BEND_LENGTH = 60  # A line turns at its vertices. A driver spreads each turn over this length.
_GRADE_LENGTH = 200  # A shorter ramp does not slow a car.


def mean_speed(points: FloatArray, profile: Profile, top_speed: float) -> float:
    """The length over the time taken, in km/h. ``points`` are the stations' positions."""
    step = profile.stations.step
    east, north = np.diff(points, axis=0).T
    heading = np.unwrap(np.arctan2(north, east))
    bend_steps = max(1, round(_BEND_LENGTH / step))
    turn = np.abs(uniform_filter1d(np.diff(heading, prepend=heading[0]), bend_steps))
    with np.errstate(divide="ignore"):
        in_bends = np.sqrt(_SQUARED_KMH_A_METRE_OF_RADIUS * step / turn)
    in_bends = minimum_filter1d(np.maximum(in_bends, _HAIRPIN_KMH), bend_steps)

    grade_steps = max(1, round(_GRADE_LENGTH / step))
    grade = 100 * np.abs(uniform_filter1d(profile.grades, grade_steps, mode="constant"))
    on_grades = np.interp(grade, _GRADES, _KMH_ON_GRADES, left=np.inf)

    speeds = np.minimum(np.minimum(in_bends, on_grades), top_speed)
    return float(1 / np.mean(1 / speeds))
