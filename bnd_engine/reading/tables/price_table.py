"""The user's table of prices: an ``item`` and its ``value`` in each row."""

from __future__ import annotations

from dataclasses import fields, replace

from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.prices import PRICE_UNITS, Prices
from ...support.language import tr
from .table import Table


def read_price_table(table: Table) -> Prices:
    """An item that the table leaves out keeps its default."""
    for heading in ("item", "value"):
        if not table.heading_named(heading):
            raise InputError(tr('{file} needs a column "{name}".', file=table.label, name=heading))

    known = {plain_name(item.name): item.name for item in fields(Prices)}
    items = table.cells(table.heading_named("item"))
    values = table.numbers_in(
        table.heading_named("value") or "", required=True, allow="non_negative"
    )
    table.reading.findings.raise_errors()

    prices = Prices()
    given = set()
    for row, (item, value) in enumerate(zip(items, values.tolist())):
        name = known.get(plain_name(item))
        if name is None or name in given:
            text = tr('{where}: "{item}" is not known, or is there twice. Use {names}.')
            names = ", ".join(known.values())
            raise InputError(text.format(where=table.where(row), item=item, names=names))
        given.add(name)
        try:
            prices = replace(prices, **{name: value})
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None

    _refuse_other_units(table, [known[plain_name(item)] for item in items])
    return prices


def _refuse_other_units(table: Table, names: list[str]) -> None:
    """The units are there to be read. One that has been changed would be ignored unseen."""
    units = table.cells(table.heading_named("unit"))
    for row, (name, unit) in enumerate(zip(names, units)):
        if unit and unit != PRICE_UNITS[name]:
            text = tr('{where}: {item} is always in "{unit}". Convert the figure to that.')
            raise InputError(text.format(where=table.where(row), item=name, unit=PRICE_UNITS[name]))
