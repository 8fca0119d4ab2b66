"""One reading of the user's input: the options in force, and where faults go."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...model.columns import ROLES, guess, plain_name
from ...model.errors import InputError, require_choice, require_number
from ...model.options import MODELS, PERIODS, ROAD_CLASS_RANKS, ReadOptions
from ...model.units import UNIT_FACTORS, UNIT_SPELLINGS
from ...support.language import listing, tr
from .findings import Findings

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_HEADINGS_LISTED = 20
_USUAL_HEADING = {"node_id": "id", "link_id": "id"}

# A column that the user names for one role of a family is not guessed for another role of it.
_ROLE_FAMILIES = (
    ("from_id", "to_id"),
    ("origin", "origin_name", "destination", "destination_name"),
    ("speed", "general_speed", "expressway_speed"),
)


@dataclass(frozen=True)
class Reading:
    """The context that every reader is given. ``set_by_user`` names the options that were set."""

    options: ReadOptions
    findings: Findings
    set_by_user: frozenset[str] = frozenset()

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if the user has named one."""
        return _DECIMAL_MARKS.get(self.options.decimal or "")

    @property
    def switched_off(self) -> set[str]:
        """The roles that the user wants no column to play."""
        return {role for role, heading in self.options.columns.items() if not heading}

    def headings_for(self, role: str, headings: Iterable[str]) -> list[str]:
        """The headings that play a role: the one the user named, or else a guess."""
        headings = list(headings)
        wanted = self.options.columns.get(role)
        if wanted is None:
            taken = self._named_in_family_of(role)
            return guess(role, [heading for heading in headings if heading not in taken])
        if not wanted:  # The user has switched the role off.
            return []

        alike = [heading for heading in headings if plain_name(heading) == plain_name(wanted)]
        exact = [heading for heading in alike if heading == wanted]
        # A row of units adds each unit to its heading.
        with_unit = [
            heading
            for heading in headings
            if plain_name(heading.partition(" (")[0]) == plain_name(wanted)
        ]
        return exact or alike or with_unit

    def _named_in_family_of(self, role: str) -> set[str]:
        """The headings that the user has named for the roles in this role's family."""
        columns = self.options.columns
        for family in _ROLE_FAMILIES:
            if role in family:
                return {columns[member] for member in family if member in columns}
        return set()


def missing_column(label: str, role: str, headings: list[str], reading: Reading) -> InputError:
    """The error for a role that none of these headings plays."""
    if role in reading.switched_off:
        text = tr("{file}: {role} is switched off, but is needed. Use --column {role}=NAME.")
        return InputError(text.format(file=label, role=role))

    text = tr(
        '{file}: there is no column "{name}". Its columns: {names}. Choose the right field, or '
        "use --column {role}=NAME."
    )
    name = reading.options.columns.get(role) or _USUAL_HEADING.get(role, role)
    names = listing(headings, _HEADINGS_LISTED)
    return InputError(text.format(file=label, name=name, names=names, role=role))


def start_reading(**options: Any) -> Reading:
    """A reading with these fields of ``ReadOptions``, checked. None stands for the default."""
    options = {name: value for name, value in options.items() if value is not None}
    for quantity, spellings in UNIT_SPELLINGS.items():
        if unit := options.get(f"{quantity}_unit"):
            options[f"{quantity}_unit"] = spellings.get(plain_name(unit), unit)

    read_options = ReadOptions(**options)
    _check_choices(read_options)
    _check_numbers(read_options)
    if read_options.crs:
        parse_crs(read_options.crs)
    return Reading(read_options, Findings(), frozenset(options))


def parse_crs(text: str) -> CRS:
    """The CRS that the user names."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        message = tr('"{value}" is not a CRS. Write it like EPSG:6668.', value=text)
        raise InputError(message) from None


def _check_choices(options: ReadOptions) -> None:
    allowed: dict[str, Collection[str]] = {
        "model": MODELS,
        "decimal": tuple(_DECIMAL_MARKS),
        "zones_by": ("id", "zone", "name"),
        "length_unit": tuple(UNIT_FACTORS["length"]),
        "speed_unit": tuple(UNIT_FACTORS["speed"]),
        "time_unit": tuple(UNIT_FACTORS["time"]),
        "min_class": ROAD_CLASS_RANKS,
        "period": PERIODS,
        "capacity_period": PERIODS,
    }
    for name, choices in allowed.items():
        value = getattr(options, name)
        if value is not None:
            require_choice(value, name, choices)

    for role in options.columns:
        require_choice(role, "column", ROLES)


def _check_numbers(options: ReadOptions) -> None:
    require_number(options.expressway_speed, tr("The expressway speed"), positive=True)
    require_number(options.general_speed, tr("The general road speed"), positive=True)
    require_number(options.snap, tr("The snapping tolerance"))
    require_number(options.demand_scale, tr("The demand scale"), positive=True)
    require_number(options.connectors, tr("The number of connectors"), positive=True)
    if options.connector_speed is not None:
        require_number(options.connector_speed, tr("The connector speed"), positive=True)
    if options.cost_per_km is not None:
        require_number(options.cost_per_km, tr("The cost per km"), positive=True)
    require_number(options.widen, tr("The number of lanes to add"))
    if options.new_capacity is not None:
        require_number(options.new_capacity, tr("The capacity of new roads"), positive=True)
