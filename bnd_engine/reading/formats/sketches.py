"""Roads that ``bnd align`` or ``bnd propose`` has laid out, when they come back as candidates."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...model.geometry import has_unit, lengths_km
from ...model.long_section import LongSection
from ...model.options import DOUBTFUL_KEPT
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
    _warn_of_doubts(table)


def _warn_of_doubts(table: Table) -> None:
    for row in np.flatnonzero(table.peek(table.heading_named("likelygap")) == "1").tolist():
        text = tr("it is so short, and saves so much, that it may only mend a gap in the map.")
        table.warn("likely_gap", row, text)

    kept = pd.to_numeric(table.peek(table.heading_named("savingkept")), errors="coerce")
    for row in np.flatnonzero(kept < DOUBTFUL_KEPT).tolist():
        text = tr(
            "it saves only {share:.0%} as much if trips start all over their places, and not at "
            "the centres. Give finer places, or delete it."
        )
        table.warn("centre", row, text.format(share=kept[row]))

    if table.geometry is None or not has_unit(table.geometry.crs):
        return
    sections = map(LongSection.from_text, table.frame["long_section"])
    for row, (section, km) in enumerate(zip(sections, lengths_km(table.geometry, table.label))):
        if section is not None and not section.fits(km):
            text = tr(
                "it was redrawn, and its cost, length and speed are the old line's. Price it again."
            )
            table.warn("redrawn", row, text)
