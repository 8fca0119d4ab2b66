import runpy

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from helpers import ROOT, layer

from bnd_engine import Gravity, InputError, generate_candidates, gravity_demand
from bnd_engine.making.sample import sample_files

SQUARE = layer("POINT(0 0)", "POINT(10 0)", "POINT(10 8)", "POINT(0 7)", id=list("abcd"))


@pytest.mark.parametrize(
    ("rule", "pairs"),
    [
        ({"within_km": 12.5}, "ab ad bc"),
        ({"nearest": 1}, "ad bc"),
        ({"delaunay": True}, "ab ad bc bd cd"),
    ],
)
def test_candidate_rules(rule, pairs):
    links = generate_candidates(SQUARE, **rule)
    assert " ".join(links["from_id"] + links["to_id"]) == pairs
    assert list(links["length_km"]) == pytest.approx(links.length / 1000 * 1.25, abs=1e-3)


def test_candidates_cross_a_barrier_only_at_the_crossings():
    sea = layer("POLYGON((4 -9, 6 -9, 6 19, 4 19, 4 -9))")
    assert len(generate_candidates(SQUARE, within_km=99, barrier=sea)) == 2
    bridge = layer("LINESTRING(6 3, 5 3, 4 3)")
    links = generate_candidates(SQUARE, within_km=99, detour=1, barrier=sea, crossings=bridge)
    assert len(links) == 6 and links["length_km"][0] == pytest.approx(5 + 2 + 5)
    with pytest.raises(InputError, match="No link meets"):
        generate_candidates(SQUARE, within_km=1)


def test_gravity_by_hand():
    places = gpd.GeoDataFrame(
        {"population": [4000, 9000, 0]}, geometry=shapely.points([(0, 0), (1, 0), (2, 0)]), crs=4326
    )
    table = gravity_demand(places, Gravity(scale=10, mass=0.5, decay=1, detour=2))
    assert list(table["demand"]) == pytest.approx([10 * 6 / (2 * 111.3195)] * 2)


def test_the_sample_is_what_its_script_makes_and_keeps_to_the_crossings(tmp_path):
    script = runpy.run_path(str(ROOT / "sample_data" / "make_sample.py"))
    script["make"](tmp_path)
    for path in sample_files():
        made, kept = (gpd.read_file(file) for file in (tmp_path / path.name, path))
        pd.testing.assert_frame_equal(made, kept)
    island = pd.read_csv(ROOT / "sample_data" / "places.csv")["island"].to_numpy()
    crossings = [shapely.LineString([a[1], b[1]]) for a, b in script["CROSSINGS"].values()]
    links = gpd.read_file(sample_files()[1])
    over_sea = links[island[links["from_id"] - 1] != island[links["to_id"] - 1]]
    assert len(over_sea) > 20 and all(
        shapely.covers(line, crossings).any() for line in over_sea.geometry
    )
