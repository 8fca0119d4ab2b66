"""The money values of an appraisal, and national presets. Standard library only."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from ..support.language import tr
from .errors import InputError, require_choice, require_number

NEEDED = ("value_of_time", "days_per_year", "unit_cost", "discount_rate", "years")
RATES = ("discount_rate", "later_rate", "growth", "upkeep", "residual")
WHOLE = ("years", "later_after", "building_years")
PER_KM = ("running", "accidents", "emissions")
_MOST_YEARS = 200
_PER_MILE = 1 / 1.609344
# A figure that a preset lacks is one that could not be confirmed. The user must give it.
PRESETS: dict[str, dict[str, Any]] = {
    "japan": {
        **{"currency": "\u00a5", "value_of_time": 2933.4, "days_per_year": 365},
        **{"discount_rate": 0.04, "years": 50},
        **{"running_expressway": 12.32, "running_general": 20.80},
        **{"accidents_expressway": 0.99, "accidents_general": 2.77},
    },
    "us": {
        **{"currency": "$", "value_of_time": 33.136, "days_per_year": 365, "discount_rate": 0.07},
        **dict.fromkeys(("running_expressway", "running_general"), round(0.56 * _PER_MILE, 4)),
        "upkeep_off_benefits": True,
    },
    "uk": {
        **{"currency": "\u00a3", "days_per_year": 365, "years": 60},
        **{"discount_rate": 0.035, "later_rate": 0.03, "later_after": 30},
    },
}
JAPAN_COST_A_KM = 5.4e9


def preset_source(name: str) -> str:
    """A preset's edition and price year, and what the user should check."""
    sources = {
        "japan": tr(
            "Japan: MLIT's cost-benefit manual of August 2025, in 2024 prices. Time is 48.89 yen a "
            "car-minute. Second-hand: the days, the costs per km (an expressway at 80 km/h, a flat "
            "rural road at 30 km/h), and 5.4 billion yen to build a km (2005)."
        ),
        "us": tr(
            "United States: USDOT's benefit-cost guidance of December 2025, in 2024 dollars. Time "
            "is $21.80 a person-hour, with 1.52 people a car. Second-hand: $0.56 a mile, and the "
            "treatment of upkeep. The 365 days are not the guidance's."
        ),
        "uk": tr(
            "United Kingdom: the Green Book and TAG, 2026, in the price year of your value of "
            "time. Second-hand: the 60 years. The 365 days are not the guidance's."
        ),
    }
    return f"{sources[name]} {tr('Check every figure against the manual.')}" if name else ""


def economics_labels() -> dict[str, str]:
    """What each figure is called, wherever it is shown."""
    return {
        "currency": tr("Currency"),
        "value_of_time": tr("Value of a vehicle-hour"),
        "days_per_year": tr("Days a year"),
        "periods_per_day": tr("A day's saving, as a multiple of the trips' own"),
        "unit_cost": tr("Money for one unit of cost"),
        "discount_rate": tr("Discount rate"),
        "years": tr("Years of use"),
        "growth": tr("Growth of demand a year"),
        "later_rate": tr("Later discount rate"),
        "later_after": tr("Later rate applies after year"),
        "building_years": tr("Years to build"),
        "upkeep": tr("Upkeep a year, as a share of the cost"),
        "residual": tr("Value left at the end, as a share of the cost"),
        "upkeep_off_benefits": tr("Count upkeep and value left with the benefits"),
        "running_expressway": tr("Running cost per km, expressway"),
        "running_general": tr("Running cost per km, general road"),
        "accidents_expressway": tr("Accident cost per km, expressway"),
        "accidents_general": tr("Accident cost per km, general road"),
        "emissions_expressway": tr("Emission cost per km, expressway"),
        "emissions_general": tr("Emission cost per km, general road"),
    }


@dataclass(frozen=True)
class Economics:
    """What turns hours and km into money. Rates and shares are fractions.

    ``unit_cost`` is the money for one unit of design cost. It is spent evenly over the
    ``building_years``, from year 0, and the ``years`` of use follow. Demand in year y is the
    study's x (1 + ``growth``) ^ (y - 1), and recurs ``periods_per_day`` x ``days_per_year`` times.
    Years after ``later_after`` are discounted at ``later_rate``. Costs per km are for a vehicle; in
    the plain model every road counts as a general road. ``source`` is the preset's name.
    """

    value_of_time: float
    days_per_year: float
    unit_cost: float
    discount_rate: float
    years: int
    growth: float = 0.0
    later_rate: float | None = None
    later_after: int = 30
    building_years: int = 0
    upkeep: float = 0.0
    residual: float = 0.0
    upkeep_off_benefits: bool = False
    periods_per_day: float = 1.0
    running_expressway: float = 0.0
    running_general: float = 0.0
    accidents_expressway: float = 0.0
    accidents_general: float = 0.0
    emissions_expressway: float = 0.0
    emissions_general: float = 0.0
    currency: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        for name, label in economics_labels().items():
            value = getattr(self, name)
            if name in ("currency", "upkeep_off_benefits") or (name, value) == ("later_rate", None):
                continue
            falling = name == "growth" and isinstance(value, (int, float)) and -1 < value < 0
            positive = name in ("years", "days_per_year", "unit_cost", "periods_per_day")
            number = value if falling else require_number(value, label, positive)
            if name in RATES and number >= 1 + 1e-9 * (name == "residual"):
                text = tr("{what} is a fraction: write 4 % as 0.04, not {value:g}.")
                raise InputError(text.format(what=label, value=number))
            if name in WHOLE and (number % 1 or number > _MOST_YEARS):
                text = tr("{what} must be a whole number up to {most}, not {value:g}.")
                raise InputError(text.format(what=label, most=_MOST_YEARS, value=number))
            object.__setattr__(self, name, int(number) if name in WHOLE else number)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Economics:
        """The figures for ``japan``, the ``us`` or the ``uk``, with any changed or added."""
        if name:
            require_choice(name, "--preset", PRESETS)
        values: dict[str, Any] = PRESETS.get(name, {}) | changes | {"source": name}
        if lacking := [f"--{key.replace('_', '-')}" for key in NEEDED if key not in values]:
            raise InputError(tr("The appraisal also needs {names}.", names=", ".join(lacking)))
        return cls(**values)

    @classmethod
    def from_row(cls, row: Any) -> Economics:
        """From a stored row, in which an empty cell may be NaN."""
        given = {item.name: row[item.name] for item in fields(cls) if item.name in row}
        found = cls(**{k: v for k, v in given.items() if v is not None and v == v})
        return replace(found, upkeep_off_benefits=bool(found.upkeep_off_benefits))

    @property
    def counts_km(self) -> bool:
        return any(self.per_km(kind) != (0, 0) for kind in PER_KM)

    def per_km(self, kind: str) -> tuple[float, float]:
        return getattr(self, f"{kind}_expressway"), getattr(self, f"{kind}_general")


def budget_for(money: float, unit_cost: float) -> float:
    """The budget that this money buys, rounded down to nine figures."""
    budget = require_number(money, tr("A budget")) / require_number(unit_cost, "--in-money", True)
    step = 10.0 ** (math.floor(math.log10(budget)) - 8) if budget else 1.0
    return float(f"{math.floor(budget / step + 1e-4) * step:.9g}")
