"""What a new road costs, and the standard that it is built to. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass, fields

from ..support.language import tr
from .errors import InputError, require_number

MILLION = 1e6

PRICE_UNITS = {
    "road": "million/km",
    "tunnel": "million/km",
    "bridge": "million/km",
    "earthwork": "money/m3",
    "built_up_land": "million/km",
    "bed_width": "m",
    "side_slope": "m/m",
    "max_grade": "%",
    "speed": "km/h",
    "lanes": "each way",
}

_MAY_BE_ZERO = ("earthwork", "built_up_land", "side_slope")
# In per cent. A grade below these was meant as a fraction, and no road is steeper.
_GRADES = (0.5, 30)


@dataclass(frozen=True)
class Prices:
    """The prices and the standard of new roads. The defaults are assumptions for two lanes.

    Parameters
    ----------
    road : float, default 2
        Millions for a km in the open, without its earthwork.
    tunnel, bridge : float, default 25
        Millions for a km, all told.
    earthwork : float, default 15
        Money, not millions, for a cubic metre of cutting or embankment.
    built_up_land : float, default 2
        Millions more for a km on built-up land. A tunnel pays none.
    bed_width : float, default 10
        The metres across a cutting's floor or an embankment's top.
    side_slope : float, default 1.5
        The metres that their sides spread for each metre of height.
    max_grade : float, default 8
        The steepest grade, in per cent.
    speed : float, default 60
        In km/h, where the road is straight and level.
    lanes : float, default 1
        In each direction. They give the road its capacity, and do not change the prices.
    """

    road: float = 2.0
    tunnel: float = 25.0
    bridge: float = 25.0
    earthwork: float = 15.0
    built_up_land: float = 2.0
    bed_width: float = 10.0
    side_slope: float = 1.5
    max_grade: float = 8.0
    speed: float = 60.0
    lanes: float = 1.0

    def __post_init__(self) -> None:
        for item in fields(self):
            require_number(getattr(self, item.name), item.name, item.name not in _MAY_BE_ZERO)

        least, most = _GRADES
        if not least <= self.max_grade <= most:
            text = tr("The steepest grade is in per cent, from {least} to {most}, not {value}.")
            raise InputError(text.format(least=least, most=most, value=self.max_grade))


def price_rows(prices: Prices) -> list[dict[str, object]]:
    """The table that the user sees and edits."""
    return [
        {"item": item, "value": getattr(prices, item), "unit": unit}
        for item, unit in PRICE_UNITS.items()
    ]
