"""One reading of the user's input: the options in force, and where faults go."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...model.columns import ROLES, guess, plain_name
from ...model.errors import InputError, require_choice, require_number
from ...model.options import MODELS, PERIODS, RANKS, ReadOptions
from ...model.units import SIZES, SPELLINGS
from ...support.language import tr
from .findings import Findings


@dataclass(frozen=True)
class Reading:
    """What every reader is given. ``given`` names the options that the user has set."""

    options: ReadOptions
    findings: Findings
    given: frozenset[str] = frozenset()

    @property
    def decimal(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.options.decimal or "")

    def headings_for(self, role: str, headings: Iterable[str]) -> list[str]:
        """The headings that play a role: the one the user named, or else a guess."""
        names, wanted = list(headings), self.options.columns.get(role)
        if wanted is None:
            taken = {name for other, name in self.options.columns.items() if _rival(role, other)}
            return guess(role, [name for name in names if name not in taken])
        alike = [name for name in names if wanted and plain_name(name) == plain_name(wanted)]
        return [name for name in alike if name == wanted] or alike


def _rival(role: str, other: str) -> bool:
    """Whether a column named for one role is thereby kept from being guessed for the other."""
    families = (("from_id", "to_id"), ("origin", "origin_name", "destination", "destination_name"))
    speeds = ("speed", "general_speed", "expressway_speed")
    return any(role in family and other in family for family in (*families, speeds))


def parse_crs(text: str) -> CRS:
    """The CRS that the user names."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            tr('"{value}" is not a CRS. Write it like EPSG:6668.', value=text)
        ) from None


def start_reading(**options: Any) -> Reading:
    """Check the options."""
    options = {name: value for name, value in options.items() if value is not None}
    for kind, spellings in SPELLINGS.items():
        if unit := options.get(f"{kind}_unit"):
            options[f"{kind}_unit"] = spellings.get(plain_name(unit), unit)
    chosen = ReadOptions(**options)
    allowed = {"model": MODELS, "decimal": ("point", "comma"), "zones_by": ("id", "zone", "name")}
    allowed |= {f"{kind}_unit": tuple(sizes) for kind, sizes in SIZES.items()}
    for name, names in (
        allowed | {"min_class": RANKS, "period": PERIODS, "capacity_period": PERIODS}
    ).items():
        if (value := getattr(chosen, name)) is not None:
            require_choice(value, name, names)
    for role in chosen.columns:
        require_choice(role, "column", ROLES)
    require_number(chosen.expressway_speed, tr("The expressway speed"), positive=True)
    require_number(chosen.general_speed, tr("The general road speed"), positive=True)
    require_number(chosen.snap, tr("The snapping tolerance"))
    require_number(chosen.demand_scale, tr("The demand scale"), positive=True)
    require_number(chosen.connectors, tr("The number of connectors"), positive=True)
    if chosen.connector_speed is not None:
        require_number(chosen.connector_speed, tr("The connector speed"), positive=True)
    if chosen.cost_per_km is not None:
        require_number(chosen.cost_per_km, tr("The cost per km"), positive=True)
    require_number(chosen.widen, tr("The number of lanes to add"))
    if chosen.new_capacity is not None:
        require_number(chosen.new_capacity, tr("The capacity of new roads"), positive=True)
    if chosen.crs:
        parse_crs(chosen.crs)
    return Reading(chosen, Findings(), frozenset(options))
