"""From what the user has filled in to the command's arguments, in the dialog and Processing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...bnd_engine.model.economics import economics_labels
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import RANKS
from ...bnd_engine.model.units import SIZES
from ...bnd_engine.support.language import tr
from ..study.snapshot import snapshot

_CURRENCY = "[$\u00a3\u00a5\u20ac\u5186]"
_MAGNITUDES = {
    "million": 1e6,
    "billion": 1e9,
    "bn": 1e9,
    "trillion": 1e12,
    "万": 1e4,
    "億": 1e8,
    "兆": 1e12,
}
_ON_THE_OPTIONS_TAB = (
    *("model", "status", "snap", "cost-per-km", "demand-scale", "demand-where", "zones-by"),
    *("drop-unknown-zones", "capacity-period", "new-capacity", "widen", "encoding", "decimal"),
    *("crs", "length-unit", "speed-unit", "time-unit"),
)


def role_labels() -> dict[str, str]:
    """What each column role is called on screen."""
    return {
        "node_id": tr("Place id"),
        "name": tr("Name"),
        "zone": tr("Zone in the demand table"),
        "weight": tr("Share within a zone"),
        "population": tr("Population"),
        "jobs": tr("Jobs"),
        "lon": tr("Longitude"),
        "lat": tr("Latitude"),
        "x": "X",
        "y": "Y",
        "no_through": tr("No through traffic"),
        "link_id": tr("Link id"),
        "from_id": tr("From node"),
        "to_id": tr("To node"),
        "length_km": tr("Length (km)"),
        "cost": tr("Cost to build"),
        "status": tr("Status"),
        "speed": tr("Speed (km/h)"),
        "reverse_speed": tr("Speed in the other direction"),
        "general_speed": tr("General road speed (km/h)"),
        "expressway_speed": tr("Speed once built (km/h)"),
        "time": tr("Travel time (plain model)"),
        "reverse_time": tr("Time in the other direction"),
        "new_time": tr("Time once upgraded (plain model)"),
        "capacity": tr("Capacity, each direction"),
        "reverse_capacity": tr("Capacity in the other direction"),
        "new_capacity": tr("Capacity once built"),
        "alpha": tr("Delay curve: alpha"),
        "beta": tr("Delay curve: beta"),
        "toll": tr("Toll"),
        "alternative": tr("Alternatives (one of each is built)"),
        "oneway": tr("One-way"),
        "project": tr("Project"),
        "force": tr("Forced in or out"),
        "junctions": tr("Joins the roads that it crosses"),
        "origin": tr("Origin"),
        "destination": tr("Destination"),
        "origin_name": tr("Origin name"),
        "destination_name": tr("Destination name"),
        "demand": tr("Trips"),
    }


def option_labels() -> dict[str, str]:
    """What each of the command's options is called on screen."""
    return {
        "model": tr("Model"),
        "expressway-speed": tr("Expressway speed"),
        "general-speed": tr("General road speed"),
        "snap": tr("Snapping tolerance"),
        "join-crossings": tr("Lines that cross meet (no bridges)"),
        "status": tr("Status values"),
        "sheet": tr("Sheet"),
        "zones-by": tr("Match zones by"),
        "drop-unknown-zones": tr("Leave out unknown zones"),
        "encoding": tr("Text encoding"),
        "decimal": tr("Decimal mark"),
        "crs": tr("CRS if a file has none"),
        "length-unit": tr("Unit of lengths"),
        "speed-unit": tr("Unit of speeds"),
        "time-unit": tr("Unit of times"),
        "min-class": tr("Least road class"),
        "classes": tr("Speeds and lanes by class"),
        "upgrade": tr("Roads to upgrade"),
        "cost-per-km": tr("Cost per km, where none is given"),
        "connectors": tr("Connectors for each large zone"),
        "connector-speed": tr("Speed on connectors"),
        "demand-where": tr("Only demand rows with"),
        "demand-scale": tr("Multiply all demand by"),
        "period": tr("Period of the trips"),
        "congestion": tr("Traffic slows the roads"),
        "capacity-period": tr("Capacities are"),
        "new-capacity": tr("Capacity of new roads, where none is given"),
        "widen": tr("Lanes that an upgrade adds (0: an expressway)"),
        "modelled-demand": tr("None yet: model it from population"),
        "mean-trip": tr("Mean trip time"),
        "observed": tr("Observed trips, to calibrate to"),
        "trips-per-person": tr("Car trips per person a day"),
        "force-in": tr("Links that must be built"),
        "force-out": tr("Links ruled out"),
        "method": tr("Method"),
        "bound": tr("Prove how close the result is to the best possible"),
        "time-limit": tr("Time limit for each budget"),
        "seed": tr("Random seed"),
        "in-money": economics_labels()["unit_cost"],
        "links": tr("Candidate links"),
        "weight": tr("What if"),
        "demand": tr("Demand"),
        "gravity": tr("Gravity model fitted to Japan's prefectures"),
        "cost": tr("Cost to build"),
        "speed": tr("Speed (km/h)"),
        "capacity": tr("Capacity, each direction"),
    }


def option_choices() -> dict[str, list[tuple[str, str]]]:
    """The (text, value) items of the options that are drop-downs."""
    automatic = (tr("Automatic"), "")
    return {
        "model": [
            (tr("Highway: lengths and speeds"), "highway"),
            (tr("Plain: times and costs"), "plain"),
            automatic,
        ],
        **{f"{kind}-unit": [automatic, *((u, u) for u in sizes)] for kind, sizes in SIZES.items()},
        "min-class": [
            (tr("All roads"), ""),
            *((tr("{name} and above", name=r), r) for r in RANKS[::-1]),
        ],
        "period": [
            (tr("Trips: period not stated"), ""),
            (tr("Trips are for a day"), "day"),
            (tr("Trips are for the busiest hour"), "hour"),
        ],
        "capacity-period": [
            (tr("For the same period as the trips"), ""),
            (tr("For a day"), "day"),
            (tr("For one hour"), "hour"),
        ],
        "method": [
            (tr("Quick"), "greedy2"),
            (tr("Best (searches on from Quick)"), "search"),
            (tr("Exact (small networks only)"), "exact"),
            (tr("Greedy 1"), "greedy1"),
            (tr("Backward"), "backward"),
            (tr("Forward"), "forward"),
        ],
        "preset": [
            (tr("Your own figures"), ""),
            (tr("Japan"), "japan"),
            (tr("United States"), "us"),
            (tr("United Kingdom"), "uk"),
        ],
        "zones-by": [automatic, *((name, name) for name in ("id", "zone", "name"))],
        "decimal": [automatic, (tr("Point (1,234.5)"), "point"), (tr("Comma (1.234,5)"), "comma")],
    }


def in_dialog_words(message: str) -> str:
    """A message with the command's flags replaced by the names of the dialog's fields."""
    labels = option_labels() | {k.replace("_", "-"): v for k, v in economics_labels().items()}
    tabs = dict.fromkeys(_ON_THE_OPTIONS_TAB, tr("Options") + " > ")

    def field(found: re.Match[str]) -> str:
        flag, role = found[1], found[2] or ""
        if flag == "column":  # The population is asked for beside the demand.
            names = [tr("Fields")] * (role != "population") + [role_labels().get(role, "")]
            return f"[{' > '.join(filter(None, names))}]"
        if flag in ("period", "capacity-period") and found[3]:
            value = {key: text for text, key in option_choices()[flag]}[found[3]]
            return f"[{tabs.get(flag, '')}{labels[flag]}: {value}]"
        return f"[{tabs.get(flag, '')}{labels[flag]}]" if flag in labels else found[0]

    return re.sub(r"--([a-z-]+)(?: (\w+)=[A-Z]+| (day|hour)\b)?", field, message, flags=re.ASCII)


def is_money(text: str) -> bool:
    """Whether budgets are typed with a currency's sign, or with a word such as million."""
    return bool(
        re.search(f"{_CURRENCY}|{'|'.join(_MAGNITUDES)}", unicodedata.normalize("NFKC", text))
    )


def parse_money(text: str) -> list[str]:
    """Amounts from a list such as "$50 million, $1.2 billion"."""
    plain = re.sub(_CURRENCY, " ", unicodedata.normalize("NFKC", text))

    def spelt_out(found: re.Match[str]) -> str:
        return f"{float(found[1].replace(',', '')) * _MAGNITUDES[found[2]]:.0f} "

    number = r"((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)"
    plain = re.sub(rf"{number}\s*({'|'.join(_MAGNITUDES)})(?![\da-z])", spelt_out, plain)
    return parse_budgets(re.sub(r"\s+([,;])", r"\1", plain).replace(",  ", ", "))


def budget_flags(text: str, unit_cost: float | None) -> list[str]:
    """The arguments for budgets in the units of cost, or in money."""
    if not is_money(text):
        return each("budget", parse_budgets(text))
    if not unit_cost:
        raise InputError(tr("Budgets in money need [{field}].", field=option_labels()["in-money"]))
    return each("budget", parse_money(text)) + each("in-money", [unit_cost])


def parse_budgets(text: str) -> list[str]:
    """Budgets from a list such as "7000, 8000" or "7,000 8,000"."""
    budgets = []
    for word in re.split(r",?\s+|[;\u3001]", unicodedata.normalize("NFKC", text).strip(" ,;")):
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", word):
            if not re.search(r",0\d\d", word) and "." not in word:
                message = tr(
                    '"{value}" could be one budget or several. Put a space after each comma, '
                    "or none inside a number."
                )
                raise InputError(message.format(value=word))
            budgets.append(word.replace(",", ""))
        elif re.fullmatch(r"\d+(\.\d+)?([eE]\+?\d+)?|(\d+(\.\d+)?,)+\d{4,}(\.\d+)?", word):
            budgets += word.split(",")
        elif word:
            text = tr('"{value}" is not a budget. Write them like 7000, 8000, 9000.')
            raise InputError(text.format(value=word))
    if not budgets:
        raise InputError(tr("Enter at least one budget."))
    return budgets


def split_list(text: str) -> list[str]:
    """The items of a list written with commas or semicolons."""
    return [item.strip() for item in re.split("[,;\u3001\uff0c\n]", text) if item.strip()]


def each(flag: str, values: Iterable[object]) -> list[str]:
    """One argument a value, in the form that keeps a value like "-1" from passing as a flag."""
    return [f"--{flag}={value}" for value in values]


def flags(values: Mapping[str, Any]) -> list[str]:
    """Arguments for the options that are set."""
    arguments = []
    for name, value in values.items():
        if name in ("status", "force-in", "force-out", "select", "demand-where", "upgrade"):
            arguments += each(name, split_list(value or ""))
        elif isinstance(value, bool):
            arguments += [f"--{name}"] * value
        elif value not in (None, ""):
            whole = isinstance(value, float) and value.is_integer()
            arguments += each(name, [int(value) if whole else value])
    return arguments


def source_flags(sources: Mapping[str, Any], columns: Mapping[str, str], folder: Path) -> list[str]:
    """Arguments for inputs that are paths or layers. Layers are written to ``folder`` first."""
    arguments = each("column", (f"{role}={name}" for role, name in columns.items()))
    for what, source in sources.items():
        if isinstance(source, str):
            arguments += each(what, [source])
        elif source is not None:
            name = source.name() if hasattr(source, "name") else source.sourceName()
            arguments += each(what, [snapshot(source, folder / f"{what}.gpkg")]) + each(
                "label", [f"{what}={name}"]
            )
    return arguments
