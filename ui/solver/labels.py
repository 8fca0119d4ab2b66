"""What the command's flags, their values and the column roles are called on screen.

A *role* is what a column of the input stands for, such as "cost" or "origin".
"""

from __future__ import annotations

import re

from ...bnd_engine.model.economics import economics_labels
from ...bnd_engine.model.options import ROAD_CLASS_RANKS
from ...bnd_engine.model.units import UNIT_FACTORS
from ...bnd_engine.support.language import tr

# A flag as a message names it: "--snap", "--column cost=NAME" or "--period day".
_FLAG_IN_MESSAGE = re.compile(
    r"--(?P<flag>[a-z-]+)(?: (?P<role>\w+)=[A-Z]+| (?P<choice>day|hour|search)\b)?", re.ASCII
)
_ON_THE_OPTIONS_TAB = (
    "model",
    "status",
    "snap",
    "cost-per-km",
    "mean-trip",
    "demand-scale",
    "demand-where",
    "zones-by",
    "drop-unknown-zones",
    "capacity-period",
    "new-capacity",
    "widen",
    "encoding",
    "decimal",
    "crs",
    "length-unit",
    "speed-unit",
    "time-unit",
    "height-unit",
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
        "gateway_volume": tr("Gateway's vehicles a day"),
        "through_share": tr("Gateway's share of through traffic"),
        "centroid_id": tr("Centroid of the zone"),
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
        "time": tr("Travel time (min)"),
        "reverse_time": tr("Time in the other direction"),
        "new_time": tr("Time once upgraded (min)"),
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
        "road_kind": tr("Expressway or ordinary road"),
        "junctions": tr("Joins the roads that it crosses"),
        "lanes": tr("Lanes, each direction"),
        "modes": tr("Modes that may use it"),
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
        "cost-unit": tr("Unit of the costs"),
        "connectors": tr("Connectors for each large zone"),
        "connector-speed": tr("Speed on connectors"),
        "demand-where": tr("Only demand rows with"),
        "demand-scale": tr("Multiply all demand by"),
        "period": tr("Period of the trips"),
        "congestion": tr("Traffic slows the roads"),
        "capacity-period": tr("Capacities are"),
        "new-capacity": tr("Capacity of new roads, where none is given"),
        "widen": tr("Lanes added each way (0: an expressway)"),
        "modelled-demand": tr("None yet: model it from population"),
        "gateways": tr("Gateways"),
        "days-closed": tr("Days shut a year"),
        "counts": tr("Traffic counts"),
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
        "terrain": tr("Terrain"),
        "count": tr("Roads to propose"),
        "most-cost": tr("Dearest road to propose (million)"),
        "prices": tr("Prices and standards"),
        "max-grade": tr("Steepest grade"),
        "no-tunnels": tr("No tunnels"),
        "height-unit": tr("Unit of heights"),
        "avoid": tr("Land to avoid"),
        "water": tr("Water"),
        "built-up": tr("Built-up land"),
        "existing": tr("Existing roads"),
        "links": tr("Candidate links"),
        "weight": tr("What if"),
        "demand": tr("Demand"),
        "gravity": tr("Gravity model fitted to Japan's prefectures"),
        "cost": tr("Cost to build"),
        "speed": tr("Speed (km/h)"),
        "capacity": tr("Capacity"),
    }


def option_choices() -> dict[str, list[tuple[str, str]]]:
    """The (text, value) items of the options that are drop-downs."""
    automatic = (tr("Automatic"), "")
    unit_choices = {}
    for quantity, units in UNIT_FACTORS.items():
        unit_choices[f"{quantity}-unit"] = [automatic, *((unit, unit) for unit in units)]
    road_classes = [
        (tr("{name} and above", name=rank), rank) for rank in reversed(ROAD_CLASS_RANKS)
    ]

    return {
        "model": [
            (tr("Highway: lengths and speeds"), "highway"),
            (tr("Plain: times and costs"), "plain"),
            automatic,
        ],
        **unit_choices,
        "min-class": [(tr("All roads"), ""), *road_classes],
        "period": [
            (tr("Trips: period not stated"), ""),
            (tr("Trips are for a day"), "day"),
            (tr("Trips are for the busiest hour"), "hour"),
        ],
        "capacity-period": [
            (tr("As the data says, or else as the trips"), ""),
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
        "height-unit": [automatic, ("m", "m"), ("ft", "ft")],
        "zones-by": [automatic, ("id", "id"), ("zone", "zone"), ("name", "name")],
        "decimal": [automatic, (tr("Point (1,234.5)"), "point"), (tr("Comma (1.234,5)"), "comma")],
    }


def flags_to_labels(message: str) -> str:
    """A message with the command's flags replaced by the names of the dialog's fields."""
    return _FLAG_IN_MESSAGE.sub(_field_for, message)


def _field_for(mention: re.Match[str]) -> str:
    """The way to a flag's field, such as [Options > Model]. A flag that has none stays as it is."""
    flag = mention["flag"]
    if flag == "column":
        return f"[{_way_to_role(mention['role'] or '')}]"

    labels = option_labels()
    for name, label in economics_labels().items():
        labels[name.replace("_", "-")] = label
    if flag not in labels:
        return mention.group()

    way = labels[flag]
    if flag in _ON_THE_OPTIONS_TAB:
        way = f"{tr('Options')} > {way}"
    texts = {value: text for text, value in option_choices().get(flag, ())}
    if mention["choice"] in texts:
        way += f": {texts[mention['choice']]}"
    return f"[{way}]"


def _way_to_role(role: str) -> str:
    """The tab and the label of a column role's field. For an unknown role, the tab alone."""
    label = role_labels().get(role)
    if label is None:
        return tr("Fields")
    if role == "population":  # It is asked for beside the demand, on the first tab.
        return label
    return f"{tr('Fields')} > {label}"
