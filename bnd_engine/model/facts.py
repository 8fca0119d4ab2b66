"""What is known of a problem's input, beyond its arrays. Standard library only.

``Problem.settings`` is a dictionary to its users and in the GeoPackage. The code reads it through
``Facts``, whose fields are that dictionary's keys.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from .periods import Periods, period_named


@dataclass(frozen=True)
class Facts:
    """A problem that was made from arrays has the defaults."""

    # The fields of ``ReadOptions`` that the input was read with, and the names of its files.
    options: Mapping[str, Any] = field(default_factory=dict)
    inputs: Sequence[str] = ()
    credits: Sequence[str] = ()

    # What the reader doubted, and what it made of the input, as sentences.
    warnings: Sequence[str] = ()
    understood: Sequence[str] = ()

    # Whether a link costs its length, and the money for a unit of cost if the study knows it.
    cost_in_km: bool = False
    unit_cost: float | None = None
    unit_in_cost_heading: str = ""

    # Whether a column says which links are expressways.
    states_road_kinds: bool = False

    # The fields of ``CostWeights``, unless routes follow time alone.
    weights: Mapping[str, float] | None = None

    # "day" or "hour", if the period of the trips is known.
    period: str | None = None
    # The same for the capacities as they were given. A problem holds them in the trips' period.
    capacity_period: str | None = None

    # Trips that are not routed: those of unknown zones, and those within one zone.
    demand_dropped: float = 0.0
    demand_intrazonal: float = 0.0

    # The sentence that says how demand was modelled; None for surveyed trips.
    demand_modelled: str | None = None

    # For a ``TripModel``, the fields of ``ModelledPlaces``, so that it can be fitted again.
    trip_model: Mapping[str, Any] | None = None

    # The fields of each ``Exit``: where main roads leave a modelled area.
    exits: Sequence[Mapping[str, Any]] = ()

    # If the demand was calibrated to counts: the number of ``sites``, the ``held_out`` and the
    # ``fitted`` figures, and a ``summary`` in sentences.
    calibration: Mapping[str, Any] | None = None

    # The one-way links on which traffic runs from the line's end to its start.
    links_against_line: Sequence[int] = ()

    # A row for each drawn connector: the zone's id, its minutes, and its two ends as (x, y).
    connectors: Sequence[Sequence[Any]] = ()

    # At a barrier, a banned turn or a street for access only, a junction has several nodes. A row
    # for each further one: its number, and that of the junction's own node.
    junction_parts: Sequence[Sequence[int]] = ()

    # Why congestion cannot be switched on, and the note to withdraw when it is.
    traffic_faults: Sequence[str] = ()
    free_flow_note: str | None = None

    @property
    def periods(self) -> Periods:
        """Those of the trips and of the capacities as they were given."""
        capacities = self.capacity_period or self.options.get("capacity_period")
        return Periods(period_named(self.period), period_named(capacities))

    @property
    def cost_unit(self) -> str:
        """What costs and budgets are counted in; "" if the user has not said."""
        if self.cost_in_km:
            return "km"
        unit = self.options.get("cost_unit") or self.unit_in_cost_heading
        return " ".join(unit.split())

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Facts:
        """Keys that a user's program has added are passed over."""
        names = [item.name for item in fields(cls)]
        return cls(**{name: settings[name] for name in names if settings.get(name) is not None})
