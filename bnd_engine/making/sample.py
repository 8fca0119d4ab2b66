"""Where the Japan sample and the default road classes are. Standard library only."""

from __future__ import annotations

from pathlib import Path

ROAD_CLASSES = Path(__file__).parents[1] / "model" / "road_classes.csv"
BUDGETS = (7000, 8000, 9000)


def sample_files() -> tuple[Path, Path, Path]:
    """Nodes, links and demand: inside an installed package, or beside it in the plugin."""
    package = Path(__file__).parents[1]
    folder = next(filter(Path.is_dir, [package / "sample_data"]), package.parent / "sample_data")
    return folder / "nodes.shp", folder / "links.shp", folder / "demand.csv"
