"""The money values of an appraisal, and national presets. Standard library only."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from ..support.language import tr
from .errors import InputError, require_choice, require_number

# Fields of ``Economics``: those without a default, the fractions, and the whole numbers.
NEEDED_FIELDS = ("value_of_time", "days_per_year", "unit_cost", "discount_rate", "years")
RATE_FIELDS = ("discount_rate", "later_rate", "growth", "value_growth", "upkeep", "residual")
WHOLE_NUMBER_FIELDS = ("years", "later_after", "building_years")
_ABOVE_ZERO = ("years", "days_per_year", "unit_cost", "periods_per_day")
SWITCH_FIELDS = ("upkeep_off_benefits", "running_follows_speed")
_NOT_NUMBERS = ("currency", *SWITCH_FIELDS)
# The kinds of cost that have a field for a km of expressway and one for a km of general road.
PER_KM = ("running", "accidents", "emissions")

LEAST_ELASTICITY = -2.0  # Studies of road traffic find -0.1 to -1.
_MOST_YEARS = 200  # Longer than any appraisal, but short of a calendar year given by mistake.
_MOST_RESIDUAL = 1 + 1e-9  # Unlike a rate, the value left may be the whole cost.
_BUDGET_FIGURES = 9
# A quotient that rounding has left this share of its last figure short of a round one is round.
_ROUNDING_SLACK = 1e-4

_MILES_PER_KM = 1 / 1.609344
_US_RUNNING_COST = round(0.56 * _MILES_PER_KM, 4)

# ``preset_source`` gives the sources. A figure that a preset lacks is one that could not be
# confirmed. The user must give it.
PRESETS: dict[str, dict[str, Any]] = {
    "japan": {
        "currency": "\u00a5",
        "value_of_time": 2933.4,
        "days_per_year": 365,
        "discount_rate": 0.04,
        "years": 50,
        "running_expressway": 12.32,
        "running_general": 20.80,
        "running_follows_speed": True,
        "accidents_expressway": 0.99,
        "accidents_general": 2.77,
    },
    "us": {
        "currency": "$",
        "value_of_time": 33.136,
        "days_per_year": 365,
        "discount_rate": 0.07,
        "running_expressway": _US_RUNNING_COST,
        "running_general": _US_RUNNING_COST,
        "upkeep_off_benefits": True,
    },
    "uk": {
        "currency": "\u00a3",
        "days_per_year": 365,
        "years": 60,
        "discount_rate": 0.035,
        "later_rate": 0.03,
        "later_after": 30,
    },
}
JAPAN_COST_A_KM = 5.4e9  # Yen, to build it.


def preset_source(name: str) -> str:
    """A preset's edition and price year, and what the user should check; "" for no preset."""
    if not name:
        return ""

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
            "time. Second-hand: the 60 years. The 365 days are not the guidance's. Its value "
            "of time grows with incomes, at a rate that you must give."
        ),
    }
    return f"{sources[name]} {tr('Check every figure against the manual.')}"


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
        "value_growth": tr("Growth of the value of time a year"),
        "elasticity": tr("Induced trips: elasticity, 0 or below"),
        "later_rate": tr("Later discount rate"),
        "later_after": tr("Later rate applies after year"),
        "building_years": tr("Years to build"),
        "upkeep": tr("Upkeep a year, as a share of the cost"),
        "residual": tr("Value left at the end, as a share of the cost"),
        "upkeep_off_benefits": tr("Count upkeep and value left with the benefits"),
        "running_expressway": tr("Running cost per km, expressway"),
        "running_general": tr("Running cost per km, general road"),
        "running_follows_speed": tr("Running costs follow speed, as in Japan's manual"),
        "accidents_expressway": tr("Accident cost per km, expressway"),
        "accidents_general": tr("Accident cost per km, general road"),
        "emissions_expressway": tr("Emission cost per km, expressway"),
        "emissions_general": tr("Emission cost per km, general road"),
        "cut_off_hours": tr("Hours lost by a trip that a closure cuts off"),
    }


@dataclass(frozen=True)
class Economics:
    """What turns hours and km into money. Rates and shares are fractions.

    Parameters
    ----------
    value_of_time : float
        Money for a vehicle-hour.
    days_per_year : float
        The days in a year on which the demand recurs.
    unit_cost : float
        Money for one unit of design cost.
    discount_rate : float
        For a year, such as 0.04.
    years : int
        The years of use, which follow the ``building_years``.
    growth : float, default 0
        Of demand in a year. Demand in year y is the study's x (1 + ``growth``) ^ (y - 1).
    later_rate : float, optional
        The discount rate for the years after ``later_after``.
    later_after : int, default 30
        The last year that is discounted at ``discount_rate``, if there is a ``later_rate``.
    building_years : int, default 0
        The years over which the cost is spent evenly, from year 0.
    upkeep : float, default 0
        For each year of use, as a share of the cost.
    residual : float, default 0
        The value left after the last year, as a share of the cost.
    upkeep_off_benefits : bool, default False
        Whether upkeep and the value left count with the benefits, rather than with the costs.
    periods_per_day : float, default 1
        A day's saving as a multiple of that of the study's trips, for trips of one hour.
    running_expressway, running_general : float, default 0
        The running cost of a vehicle-km on each class of road, in money. In the plain model every
        road counts as a general road, unless a column ``road_kind`` says otherwise.
    accidents_expressway, accidents_general : float, default 0
        The same for accidents.
    emissions_expressway, emissions_general : float, default 0
        The same for emissions.
    currency : str, optional
        A sign or a word. It only labels.
    source : str, optional
        The name of the preset that the figures started from.
    value_growth : float, default 0
        Of the value of time in a year. In year y it is (1 + ``value_growth``) ^ (y - 1) times.
    running_follows_speed : bool, default False
        Whether running costs vary with speed as in Japan's manual. The stated costs are then those
        at 80 km/h on an expressway, and at 30 km/h on a general road.
    elasticity : float, default 0
        Of each pair's trips to its cost, from -2 to 0. Below 0, quicker roads bring new trips,
        which are valued by the rule of a half.
    cut_off_hours : float, default 4
        What a trip is taken to lose while a closure leaves it no route: half a working day. It
        counts only in a study that has ``closure_risks``.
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
    value_growth: float = 0.0
    running_follows_speed: bool = False
    elasticity: float = 0.0
    cut_off_hours: float = 4.0

    def __post_init__(self) -> None:
        for name, label in economics_labels().items():
            value = getattr(self, name)
            has_no_later_rate = name == "later_rate" and value is None
            if name not in _NOT_NUMBERS and not has_no_later_rate:
                object.__setattr__(self, name, _checked_figure(name, value, label))

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Economics:
        """Start from a country's official figures.

        Parameters
        ----------
        name : {"japan", "us", "uk", ""}
            The country, or "" for no preset.
        **changes
            Fields to change or add. Those that have no default and that the preset lacks, such as
            ``unit_cost``, are needed.

        Returns
        -------
        Economics
            The figures, with the preset's name as their ``source``.
        """
        if name:
            require_choice(name, "--preset", PRESETS)
        values = PRESETS.get(name, {}) | changes
        values["source"] = name

        lacking = [f"--{key.replace('_', '-')}" for key in NEEDED_FIELDS if key not in values]
        if lacking:
            raise InputError(tr("The appraisal also needs {names}.", names=", ".join(lacking)))
        return cls(**values)

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Economics:
        """Take the figures from a stored row.

        Parameters
        ----------
        row : mapping or Series
            Values by the names of the fields. Other keys are passed over.

        Returns
        -------
        Economics
            The figures, with the default for any that is absent, None or NaN.
        """
        stored = {item.name: row[item.name] for item in fields(cls) if item.name in row}
        economics = cls(**{name: value for name, value in stored.items() if not _is_empty(value)})
        # A file stores these as numbers.
        switches: dict[str, Any] = {name: bool(getattr(economics, name)) for name in SWITCH_FIELDS}
        return replace(economics, **switches)

    @property
    def counts_km(self) -> bool:
        """Whether any cost depends on the distance driven."""
        return any(self.per_km(kind) != (0, 0) for kind in PER_KM)

    def per_km(self, kind: str) -> tuple[float, float]:
        """One kind of cost of a vehicle-km.

        Parameters
        ----------
        kind : {"running", "accidents", "emissions"}
            The kind of cost.

        Returns
        -------
        tuple of float
            The money for a vehicle-km on an expressway, and on a general road.
        """
        return getattr(self, f"{kind}_expressway"), getattr(self, f"{kind}_general")


def _is_empty(cell: object) -> bool:
    return cell is None or cell != cell  # Only NaN differs from itself.


def _checked_figure(name: str, value: float, label: str) -> float:
    """The value of a field of ``Economics`` as a number, if it is in that field's range."""
    if name == "elasticity":
        return _checked_elasticity(value)
    is_falling_demand = name == "growth" and isinstance(value, (int, float)) and -1 < value < 0
    if is_falling_demand:
        return value
    number = require_number(value, label, positive=name in _ABOVE_ZERO)

    limit = _MOST_RESIDUAL if name == "residual" else 1
    if name in RATE_FIELDS and number >= limit:
        text = tr("{what} is a fraction: write 4 % as 0.04, not {value:g}.")
        raise InputError(text.format(what=label, value=number))

    if name not in WHOLE_NUMBER_FIELDS:
        return number
    if not number.is_integer() or number > _MOST_YEARS:
        text = tr("{what} must be a whole number up to {most}, not {value:g}.")
        raise InputError(text.format(what=label, most=_MOST_YEARS, value=number))
    return int(number)


def _checked_elasticity(value: float) -> float:
    if not isinstance(value, Real) or not LEAST_ELASTICITY <= value <= 0:
        text = tr("The elasticity must be from {least:g} to 0, such as -0.5, not {value}.")
        raise InputError(text.format(least=LEAST_ELASTICITY, value=value))
    return float(value)


def budget_for(money: float, unit_cost: float) -> float:
    """The budget that this money buys, rounded down to nine figures."""
    money = require_number(money, tr("A budget"))
    unit_cost = require_number(unit_cost, "--in-money", positive=True)
    budget = money / unit_cost
    if budget == 0:
        return 0.0

    magnitude = math.floor(math.log10(budget))
    last_figure = 10.0 ** (magnitude - _BUDGET_FIGURES + 1)
    rounded = math.floor(budget / last_figure + _ROUNDING_SLACK) * last_figure
    return float(f"{rounded:.{_BUDGET_FIGURES}g}")  # Without the product's own rounding error.
