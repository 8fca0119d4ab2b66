"""Gateways send traffic into, out of and across the area, and are found where main roads leave."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from demand.city import GATEWAYS, city, link_flows, read, trip_table
from town import osm_xml, place, town_ways

import bnd_engine as bnd
from bnd_engine.samples.files import valley_files


@pytest.mark.parametrize(("period", "share"), [("day", 1), ("hour", 0.1)])
def test_a_gateways_road_carries_its_volume(period, share):
    nodes, links = city(0)
    flows = link_flows(read(nodes, links, bnd.TripModel(), period=period))
    assert flows[-2:] == pytest.approx([share * volume for _, volume in GATEWAYS.values()])


def test_the_through_share_crosses_as_far_as_the_other_gateways_take_it():
    nodes, links = city(0)
    nodes["through_share"] = np.where(nodes["gateway_volume"] > 0, 0.5, np.nan)
    trips = trip_table(read(nodes, links, bnd.TripModel())).set_index(["origin", "destination"])
    half_of_the_smaller = 0.5 * GATEWAYS["east"][1] / 2
    assert trips.loc[("west", "east"), "trips"] == pytest.approx(half_of_the_smaller)
    assert trips.loc[("east", "west"), "trips"] == pytest.approx(half_of_the_smaller)


def test_a_through_share_above_one_is_refused():
    nodes, links = city(0)
    nodes["through_share"] = np.where(nodes["gateway_volume"] > 0, 160, np.nan)
    with pytest.raises(bnd.InputError, match="through_share"):
        read(nodes, links, bnd.TripModel())


def points(*spots, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.Point(place(*at)) for at in spots], crs=4326)


@pytest.fixture
def town(tmp_path):
    """A primary road leaves to the west, a divided motorway east, and a mere lane south."""
    motorway = {"highway": "motorway", "ref": "A 1", "oneway": "yes"}
    ways = [
        *town_ways(),
        ([(0, 1.5), (-2, 1.5), (-4, 1.5)], {"highway": "primary", "name": "West Road"}),
        ([(7, 1.5), (7.5, 1.48), (11, 1.48)], motorway),
        ([(11, 1.52), (7.5, 1.52), (7, 1.5)], motorway),
        ([(1.5, 0), (1.5, -3)], {"highway": "residential", "name": "Farm Lane"}),
    ]
    (tmp_path / "town.osm").write_text(osm_xml(ways))
    places = points((1, 1), (2, 2.5), (5.5, 1), name=list("ABC"), population=[5000, 3000, 4000])
    return places, tmp_path / "town.osm"


def test_main_roads_that_leave_are_found_warned_of_and_given_their_counts(town):
    problem = bnd.read_problem(*town, bnd.TripModel())
    assert any("No traffic enters" in note and "West Road" in note for note in problem.notes)

    counts = points((-1, 1.5), (9, 1.48), AADT=[7000, 30_000])
    gateways = bnd.find_gateways(problem, counts)
    by_volume = gateways.groupby("through_share")["gateway_volume"].sum()
    assert by_volume.to_dict() == {0.1: 7000, 0.6: 30_000}
    assert "Farm Lane" not in " ".join(gateways["name"])

    opened = bnd.read_problem(*town, bnd.TripModel(), gateways=gateways)
    assert not any("No traffic enters" in note for note in opened.notes)
    counts = points((-1, 1.5), (8, 1.48), (10.5, 1.48), AADT=[7000, 30_000, 29_000])
    fit = bnd.count_fit(opened, counts)
    assert fit["modelled"].tolist() == pytest.approx([7000, 30_000])
    assert "beyond the gateways are left out (1): A 1" in fit.attrs["warnings"][0]


def test_a_gateway_without_a_volume_is_named_and_left_out(town):
    gateways = bnd.find_gateways(bnd.read_problem(*town, bnd.TripModel()))
    problem = bnd.read_problem(*town, bnd.TripModel(), gateways=gateways)
    assert any("have no volume" in note and "West Road" in note for note in problem.notes)


def test_a_gateway_far_from_the_roads_is_named():
    far = gpd.GeoDataFrame({"id": ["G1"], "gateway_volume": 500}, geometry=[shapely.Point(150, 30)])
    roads = valley_files().roads
    problem = bnd.read_problem(None, roads, bnd.TripModel(), gateways=far.set_crs(4326))
    assert "gateway G1 of gateways: its nearest" in " ".join(problem.settings["warnings"])
