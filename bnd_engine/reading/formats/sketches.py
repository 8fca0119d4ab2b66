"""Roads that ``bnd align`` or ``bnd propose`` has laid out, when they come back as candidates."""

from __future__ import annotations

from ...support.language import tr
from ..tables.table import Table

_UNITS = {"length_km": "km", "speed": "km/h", "time": "min"}

# These describe a road to its reader, however like a cost or a length their names are.
_DESCRIPTIONS = ("cost_", "tunnel_km", "bridge_km", "saving", "max_grade", "long_section")


def is_sketched(table: Table) -> bool:
    return "long_section" in table.frame


def adapt(table: Table) -> None:
    """Their units are known, whatever the options say of today's roads."""
    table.fixed_units |= {name: unit for name, unit in _UNITS.items() if name in table.frame}
    table.conventions.cost_unit = tr("million")
    for role in ("cost", "speed", "length_km"):
        if role in table.frame:
            table.roles[role] = role
    for heading in table.frame:
        if heading.startswith(_DESCRIPTIONS) or heading.endswith("_input"):
            table.mark_used(heading)
