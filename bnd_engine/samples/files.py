"""Where the samples are, and how they are solved. Standard library only."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

JAPAN_BUDGETS = (7000, 8000, 9000)  # In km of expressway.
TOWN_BUDGETS = (20, 50, 100)  # In millions.
VALLEY_BUDGETS = (10, 30, 70)

JAPAN_LINK_COUNT = 394
TOWN_LINK_COUNT = 47
VALLEY_PLACES = ("Aldermouth", "Brookfield", "Coldwater", "Deepdale", "Eastmoor", "Fernhill")
VALLEY_MEAN_TRIP = 10  # Minutes.

# The keywords of ``read_problem`` for the town.
TOWN_OPTIONS: dict[str, Any] = {
    "model": "plain",
    "congestion": True,
    "period": "hour",
    "cost_unit": "million",
}


class SampleFiles(NamedTuple):
    """A sample's input, in the order that ``read_problem`` takes it."""

    nodes: Path
    links: Path
    demand: Path


class Downloads(NamedTuple):
    """An OpenStreetMap file and its terrain."""

    roads: Path
    terrain: Path


def sample_folder() -> Path:
    """The folder of the samples: inside an installed package, or beside it in the plugin."""
    package = Path(__file__).parents[1]
    installed = package / "sample_data"
    return installed if installed.is_dir() else package.parent / "sample_data"


def japan_files() -> SampleFiles:
    """The files of the Japan sample."""
    folder = sample_folder()
    return SampleFiles(folder / "nodes.shp", folder / "links.shp", folder / "demand.csv")


def town_counts_file() -> Path:
    return sample_folder() / "town_counts.geojson"


def town_files() -> SampleFiles:
    """The files of the congested town."""
    folder = sample_folder()
    return SampleFiles(
        folder / "town_places.geojson", folder / "town_roads.geojson", folder / "town_trips.csv"
    )


def valley_files() -> Downloads:
    folder = sample_folder()
    return Downloads(folder / "valley.osm", folder / "valley.asc")
