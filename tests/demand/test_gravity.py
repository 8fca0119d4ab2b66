import geopandas as gpd
import pytest
import shapely

from bnd_engine import Gravity, gravity_demand


def test_gravity_by_hand():
    places = gpd.GeoDataFrame(
        {"population": [4000, 9000, 0]}, geometry=shapely.points([(0, 0), (1, 0), (2, 0)]), crs=4326
    )
    table = gravity_demand(places, Gravity(scale=10, mass=0.5, decay=1, detour=2))
    assert list(table["demand"]) == pytest.approx([10 * 6 / (2 * 111.3195)] * 2)
