"""Where the samples are. Standard library only."""

from __future__ import annotations

from pathlib import Path
from typing import Any

BUDGETS, TOWN_BUDGETS = (7000, 8000, 9000), (20, 50, 100)
TOWN_OPTIONS: dict[str, Any] = {"model": "plain", "congestion": True, "period": "hour"}


def sample_files() -> tuple[Path, Path, Path]:
    """Nodes, links and demand: inside an installed package, or beside it in the plugin."""
    package = Path(__file__).parents[1]
    folder = next(filter(Path.is_dir, [package / "sample_data"]), package.parent / "sample_data")
    return folder / "nodes.shp", folder / "links.shp", folder / "demand.csv"


def town_files() -> tuple[Path, Path, Path]:
    """The same for the congested town."""
    folder = sample_files()[0].parent
    return folder / "town_places.geojson", folder / "town_roads.geojson", folder / "town_trips.csv"
