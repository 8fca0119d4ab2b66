"""The arguments that say what new roads are laid out on, and what they cost."""

from __future__ import annotations

from argparse import Namespace

from ...proposals.survey import Survey
from .declare import Group, choice_option, option, switch

SURVEY_ARGUMENTS = Group(
    "terrain and prices",
    option(
        "--terrain",
        "DEM",
        "a raster of heights: GeoTIFF, VRT, SRTM .hgt or .hgt.zip; repeatable",
        nargs="+",
        action="extend",
        default=[],
    ),
    choice_option("--height-unit", ("m", "ft"), "of the terrain (default: as its file says)"),
    option("--prices", "FILE", "prices and standards, in place of those of bnd prices"),
    option("--max-grade", "PERCENT", "the steepest grade (default: the prices', 8)", type=float),
    switch("--no-tunnels", "build no tunnels"),
    option("--avoid", "FILE", "polygons that no road may cross"),
    option("--water", "FILE", "polygons or lines that need a bridge"),
    option("--built-up", "FILE", "polygons where land costs more"),
    option(
        "--land-cover",
        "FILE.osm.pbf",
        "OpenStreetMap's water and built-up land (propose: by default the roads' file)",
    ),
)


def survey_of(arguments: Namespace) -> Survey:
    return Survey(
        terrain=arguments.terrain,
        prices=arguments.prices,
        max_grade=arguments.max_grade,
        tunnels=not arguments.no_tunnels,
        avoid=arguments.avoid,
        water=arguments.water,
        built_up=arguments.built_up,
        land_cover=arguments.land_cover,
        height_unit=arguments.height_unit,
    )
