import runpy

import geopandas as gpd
import pandas as pd
import shapely
from helpers import ROOT

from bnd_engine.samples.files import japan_files


def test_the_sample_is_what_its_script_makes_and_keeps_to_the_crossings(tmp_path):
    script = runpy.run_path(str(ROOT / "sample_data" / "make_sample.py"))
    script["make"](tmp_path)
    for path in japan_files():
        made, kept = (gpd.read_file(file) for file in (tmp_path / path.name, path))
        pd.testing.assert_frame_equal(made, kept)
    island = pd.read_csv(ROOT / "sample_data" / "places.csv")["island"].to_numpy()
    crossings = [shapely.LineString([a[1], b[1]]) for a, b in script["CROSSINGS"].values()]
    links = gpd.read_file(japan_files()[1])
    over_sea = links[island[links["from_id"] - 1] != island[links["to_id"] - 1]]
    assert len(over_sea) > 20 and all(
        shapely.covers(line, crossings).any() for line in over_sea.geometry
    )
