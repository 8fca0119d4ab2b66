"""Prices equal hand calculations, and no profile breaks its grade."""

import json
from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from terrain import TWO_KM, shapes, write_terrain

from bnd_engine import InputError, Prices, Survey, align_roads
from bnd_engine.model.surface import Lattice
from bnd_engine.proposals.alignment.land import Areas
from bnd_engine.proposals.alignment.profile import Builder, Stations, cheapest_profile
from bnd_engine.proposals.alignment.sea import sea_beside

PARTS = ["cost_road", "cost_earthwork", "cost_tunnel", "cost_bridge", "cost_land"]


@pytest.fixture
def road(tmp_path):
    """The road along a line on some ground."""

    def align(height, line=TWO_KM, as_drawn=False, **survey):
        terrain = write_terrain(tmp_path / "ground.tif", height)
        (row,) = align_roads(line, Survey(terrain, **survey), as_drawn=as_drawn).to_dict("records")
        assert sum(row[part] for part in PARTS) == approx(row["cost"])
        return row

    return align


def wall(metres, half_width):
    """Across the line's middle, with sheer sides."""
    return lambda x, y: 500 + metres * (abs(x - 1) < half_width)


def test_a_plane_costs_the_bare_road(road):
    row = road(lambda x, y: 500)
    assert (row["length_km"], row["cost"], row["speed"]) == approx((2, 4, 60))


def test_without_terrain_the_ground_is_flat_and_that_is_said():
    roads = align_roads(TWO_KM)
    assert roads["cost"][0] == approx(4) and "flat" in roads.attrs["warnings"][0]


def test_a_slope_within_the_grade_needs_no_earthwork_but_slows_the_road(road):
    row = road(lambda x, y: 500 + 75 * x)
    assert (row["cost"], row["max_grade"]) == approx((4, 7.5), rel=1e-4)
    assert row["speed"] == approx(50, rel=0.03)


@pytest.mark.parametrize("grade", [8, 5])
def test_a_steep_slope_is_climbed_in_a_few_long_legs(road, grade):
    row = road(lambda x, y: 900 + 300 * x, shapes("LINESTRING (0 0, 1 0)"), max_grade=grade)
    least_km = 0.3 / (grade / 100)
    assert least_km <= row["length_km"] < 1.2 * least_km
    assert row["cost"] < 1.3 * 2 * least_km and row["max_grade"] <= grade

    northwards = np.sign(np.diff(shapely.get_coordinates(row["geometry"])[:, 1]))
    assert np.count_nonzero(np.diff(northwards[northwards != 0])) <= 6


def test_a_line_that_is_too_steep_is_refused_as_drawn(road):
    with pytest.raises(InputError, match="feature 1: it climbs 600 m in 2,000 m"):
        road(lambda x, y: 900 + 300 * x, as_drawn=True)


def test_a_ridge_gets_a_tunnel(road):
    row = road(wall(300, half_width=0.3))
    assert row["tunnel_km"] == approx(0.6, abs=0.021)
    assert row["cost"] == approx(0.6 * 25 + 1.4 * 2, abs=0.5)
    ((start, end),) = json.loads(row["long_section"])["tunnels"]
    assert (start, end) == approx((700, 1300), abs=15)


def test_a_gorge_gets_a_bridge(road):
    row = road(wall(-300, half_width=0.1))
    assert (row["bridge_km"], row["tunnel_km"]) == approx((0.2, 0), abs=0.021)
    assert row["cost"] == approx(0.2 * 25 + 1.8 * 2, abs=0.5)


def test_a_low_bank_gets_a_cutting(road):
    """At a grade of next to nothing, the road stays level, 10 m below the bank's top."""
    row = road(wall(10, half_width=0.95), as_drawn=True, max_grade=0.5)
    depth = 10 - 5 * (1 - np.abs(np.linspace(-0.95, 0.95, 1000)))
    cubic_metres = 1900 * np.mean(depth * (10 + 1.5 * depth))
    assert row["cost_earthwork"] == approx(15 * cubic_metres / 1e6, rel=0.03)


def test_without_tunnels_a_hill_is_gone_round(road):
    def hill(x, y):
        return 500 + 400 * np.exp(-((x - 1) ** 2 + y**2) / 0.3**2)

    assert road(hill, as_drawn=True)["tunnel_km"] > 0.5
    row = road(hill, tunnels=False)
    assert row["tunnel_km"] == 0 and 2.2 < row["length_km"] < 2.8 and row["cost"] < 6


def test_water_needs_a_bridge_and_built_up_land_costs_more(road):
    river = shapes("POLYGON ((0.5 -9, 0.6 -9, 0.6 9, 0.5 9, 0.5 -9))")
    town = shapes("POLYGON ((1 -9, 1.5 -9, 1.5 9, 1 9, 1 -9))")
    row = road(lambda x, y: 500, water=river, built_up=town)
    assert [row[part] for part in PARTS] == approx(
        [3.8, 0, 0, 2.5, 0.5 * Prices.built_up_land], rel=0.02
    )


def test_land_to_avoid_is_gone_round_or_refused(road):
    park = shapes("POLYGON ((0.8 -0.4, 1.2 -0.4, 1.2 0.3, 0.8 0.3, 0.8 -0.4))")
    row = road(lambda x, y: 500, avoid=park)
    assert not row["geometry"].intersects(park.geometry[0]) and row["length_km"] < 2.25
    with pytest.raises(InputError, match="land that is to be avoided"):
        road(lambda x, y: 500, avoid=park, as_drawn=True)


def test_a_bend_slows_the_road():
    angles = np.linspace(0, 6, 200)
    circle = shapely.LineString(0.1 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert align_roads(shapes(circle.wkt), as_drawn=True)["speed"][0] == approx(50, abs=2)


@pytest.mark.parametrize("seed", range(20))
def test_the_profile_keeps_its_grade_and_is_as_cheap_as_enumeration_finds(seed):
    random = np.random.default_rng(seed)
    ground = np.append(0, np.append(random.normal(0, 25, 4), random.uniform(-20, 20)))
    stations = Stations(100, ground, random.random(6) * (random.random(6) < 0.2), np.zeros(6))
    builder = Builder(Prices(), tunnels=bool(seed % 2))
    profile = cheapest_profile(stations, builder)
    assert np.abs(profile.grades).max() <= 0.08 + 1e-9
    assert profile.road[[0, -1]] == approx(ground[[0, -1]])

    rises = np.array(list(product(np.linspace(-8, 8, 9), repeat=4)))
    roads = np.column_stack(
        [np.zeros(len(rises)), rises.cumsum(axis=1), np.full(len(rises), ground[-1])]
    )
    roads = roads[np.abs(roads[:, -1] - roads[:, -2]) <= 8]
    costs = builder.rate(ground - roads, stations.water, stations.built_up) @ stations.km
    assert profile.cost <= 1.03 * costs.min()


@pytest.mark.parametrize("seed", range(3))
def test_no_road_on_rough_ground_breaks_its_grade(road, seed):
    waves = np.random.default_rng(seed).normal(0, 3, (8, 3))

    def hills(x, y):
        return 900 + sum(30 * np.sin(a * x + b * y + c) for a, b, c in waves)

    row = road(hills)
    section = json.loads(row["long_section"])
    step = section["length"] / (len(section["road"]) - 1)
    assert np.abs(np.diff(section["road"])).max() <= 0.08 * step + 0.011
    assert section["road"][-1] == section["ground"][-1]


def test_the_cover_of_polygons_agrees_with_shapely():
    ring = shapely.Point(40, 50).buffer(30).difference(shapely.Point(45, 50).buffer(10))
    areas = np.array([ring, shapely.box(60.2, -20, 150, 44.9).reverse()])
    cover = Areas(areas).cover(Lattice(0, 0, 5, (21, 21))).values
    expected = shapely.union_all(areas).intersection(shapely.box(-2.5, -2.5, 102.5, 102.5)).area
    assert 25 * cover.sum() == approx(expected, rel=0.02)
    assert (cover[10, 9], cover[10, 4], cover[2, 18]) == (0, 1, 1)


def test_the_sea_lies_right_of_its_coast():
    bay = shapely.LineString([(0, 0), (1000, 0), (1000, 3000), (2000, 3000), (2000, 0), (3000, 0)])
    island = shapely.box(1400, 500, 1600, 700).exterior
    sea = Areas(sea_beside(np.array([bay, shapely.LineString(island.coords)])))
    points = np.array([(1500, 2000), (1500, 600), (500, 1000), (2500, 1000), (500, -500)])
    assert sea.contain(points).tolist() == [True, False, False, False, True]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("item,value\ntunel,30\n", 'row 2: "tunel" is not known'),
        ("item,value\nroad,1\nroad,2\n", "row 3.*twice"),
        ("item,value\nroad,0\n", "row 2: road must be a number above 0"),
        ("item,value\nmax_grade,0.08\n", "in per cent"),
        ("item,value,unit\nspeed,40,mph\n", 'always in "km/h"'),
        ("item,price\nroad,3\n", 'needs a column "value"'),
    ],
)
def test_a_faulty_table_of_prices_is_refused(tmp_path, table, message):
    (tmp_path / "prices.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        align_roads(TWO_KM, Survey(prices=tmp_path / "prices.csv"))


def test_the_command_keeps_the_users_columns_and_takes_edited_prices(bnd, tmp_path):
    lines = tmp_path / "lines.gpkg"
    TWO_KM.assign(id=[7], name="<b>A", cost=99).to_file(lines)
    prices = tmp_path / "prices.csv"
    bnd("prices", "--out", prices)
    pd.read_csv(prices).replace({"value": {2.0: 3.0}}).to_csv(prices, index=False)

    out = tmp_path / "roads.gpkg"
    for _ in range(2):  # Its own layer is replaced.
        bnd(
            "align",
            "--lines",
            lines,
            "--prices",
            prices,
            "--out",
            out,
            "--sections",
            tmp_path / "s.html",
        )
    (row,) = gpd.read_file(out, layer="roads").to_dict("records")
    assert (row["id"], row["name"], row["cost_input"], row["cost"]) == (7, "<b>A", 99, approx(6))
    assert "&lt;b&gt;A" in (tmp_path / "s.html").read_text(encoding="utf-8")

    TWO_KM.to_file(tmp_path / "own.gpkg", layer="roads")
    assert "of its own" in bnd("align", "--lines", lines, "--out", tmp_path / "own.gpkg", status=2)
